// The debouncing of one page of dag.read_events.
#include "core/base/debounce.hpp"

#include <vector>

#include "pg/boundary/call.hpp"

// The page's end releases what is still held: the reader has no other way to get it.
PG_DAG_FUNCTION(dag_debounce) {
    using Time = dag::Debouncer::Time;
    const std::span<const std::int64_t> times = call.int8_array(0);
    dag::Debouncer debouncer(Time(call.int8(1)));
    std::vector<std::int64_t> stands_for(times.size());
    for (std::size_t next = 0; next < times.size(); ++next) {
        if (const std::size_t released = debouncer.release(Time(times[next]))) {
            stands_for[next - 1] = static_cast<std::int64_t>(released);
        }
        stands_for[next] = debouncer.admit(Time(times[next])) ? 1 : 0;
    }
    if (debouncer.held() > 0) {
        stands_for.back() = static_cast<std::int64_t>(debouncer.held());
    }
    call.return_rows(times.size(), [&](std::size_t row, std::span<dag::pg::Value> columns) {
        columns[0] = stands_for[row];
    });
}
