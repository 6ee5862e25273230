#include "features/index/subject.hpp"

#include <boost/container_hash/hash.hpp>

#include "pg/server/server.hpp"

namespace dag::index {

IndexState::IndexState(const Subject& subject, Parts& parts) {
    std::size_t hash = subject.index->labels_hash;
    // A crash can take back the end of the log. A standby only ever replays the same log again.
    boost::hash_combine(hash, pg::is_in_recovery() ? 0 : pg::database_run());
    for (std::size_t part = 0; part < parts.size(); ++part) {
        const Meta& meta = metas.emplace_back(read_meta(parts.file(part)));
        // A copy of the file, as SET TABLESPACE makes one, has the same identity.
        boost::hash_combine(hash, parts.file(part).file_number());
        boost::hash_combine(hash, meta.identity);
        boost::hash_combine(hash, meta.vacuums);
    }
    stamp = static_cast<std::int64_t>(hash);
}

}  // namespace dag::index
