#include "graph/store/change_log.hpp"

#include <algorithm>
#include <vector>

#include "pg/server/server.hpp"

namespace dag::graph {
namespace {

void trim_log(Tables& tables, Header& header, std::int64_t new_start) {
    if (new_start <= header.log_start) {
        return;
    }
    // The lower bound keeps the scan off entries that are dead but not yet vacuumed.
    std::vector<pg::RowId> old;
    tables.change.scan({change_table::by_position, {header.id}, header.log_start, new_start},
                       [&](const pg::Row&, pg::RowId id) { old.push_back(id); });
    for (const pg::RowId id : old) {
        tables.change.remove(id);
    }
    header.log_start = new_start;
}

}  // namespace

std::int64_t log_capacity(const Header& header) {
    return std::max<std::int64_t>(64, header.size() / 8);
}

std::optional<LogEntry> read_log(Tables& tables, GraphId graph, std::int64_t position) {
    std::optional<LogEntry> entry;
    tables.change.find({change_table::by_position, {graph, position}}, [&](const pg::Row& row,
                                                                           pg::RowId) {
        entry = {position, row.int8(change_table::token_before),
                 row.int8(change_table::token_after), std::string(row.text(change_table::steps))};
    });
    return entry;
}

void PendingSteps::add(const Step& step) {
    if (++count_ <= limit_) {
        encode_step(step, encoded_);
    }
}

void PendingSteps::publish(Tables& tables, Header& header) {
    // Random, so that no rollback, restore or promotion can bring a stamp back with other contents.
    const std::int64_t stamp = pg::random_int8();
    const std::int64_t end = header.log_end + count_;
    if (count_ <= limit_) {
        trim_log(tables, header, std::min(header.log_end, end - log_capacity(header)));
        tables.change.insert({header.id, header.log_end, header.stamp, stamp, pg::Bytes{encoded_}});
    } else {
        trim_log(tables, header, end);
    }
    header.stamp = stamp;
    header.is_stamp_new = true;
    header.log_end = end;
    count_ = 0;
    encoded_.clear();
}

}  // namespace dag::graph
