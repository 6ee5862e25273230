#include "relay/files/owner.hpp"

#include "relay/base/failure.hpp"

namespace dag::relay {

void claim_storage(Storage& storage, const std::string& owner) {
    const std::string key = "pg_dag.owner";
    std::string found(owner.size(), '\0');
    try {
        found.resize(storage.open(key)->read(found));
    } catch (const Failure& failure) {
        if (failure.status != 404) {
            throw;
        }
        const auto spool = storage.create_spool();
        spool->add(owner);
        spool->finish();
        storage.put(key, *spool);
        return;
    }
    if (found != owner) {
        throw std::invalid_argument(
            "the storage belongs to another database; to reuse it and lose "
            "the files that this one does not name, delete its " +
            key);
    }
}

}  // namespace dag::relay
