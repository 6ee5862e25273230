// Input, output and operators of dag.cone and dag.hash256, and what the views need.
#include <boost/algorithm/hex.hpp>

#include "core/base/error.hpp"
#include "core/graph/cone.hpp"
#include "core/graph/state_chunk.hpp"
#include "core/text/text.hpp"
#include "graph/store/cache.hpp"
#include "graph/store/image_files.hpp"
#include "graph/store/records.hpp"
#include "pg/boundary/call.hpp"

namespace dag::graph {
namespace {

constexpr std::size_t hash256_bytes = 32;

Cone cone_argument(const pg::Call& call, int argument) {
    return Cone::from_bytes(call.text(argument));
}

void return_cone(pg::Call& call, const Cone& cone) {
    call.return_value(pg::Bytes{cone.to_bytes()});
}

void return_hash256(pg::Call& call, std::string_view bytes) {
    if (bytes.size() != hash256_bytes) {
        throw Error(sqlstate::bad_binary,
                    "a dag.hash256 has 32 bytes, not " + std::to_string(bytes.size()));
    }
    call.return_value(pg::Bytes{bytes});
}

}  // namespace

PG_DAG_FUNCTION(dag_cone_in) {
    return_cone(call, Cone::parse(call.cstring(0)));
}

PG_DAG_FUNCTION(dag_cone_out) {
    call.return_cstring(cone_argument(call, 0).to_text());
}

PG_DAG_FUNCTION(dag_cone_recv) {
    return_cone(call, Cone::from_bytes(call.receive(0)));
}

PG_DAG_FUNCTION(dag_cone_size) {
    call.return_value(cone_argument(call, 0).size());
}

PG_DAG_FUNCTION(dag_cone_intersection) {
    return_cone(call, cone_argument(call, 0) & cone_argument(call, 1));
}

PG_DAG_FUNCTION(dag_cone_union) {
    return_cone(call, cone_argument(call, 0) | cone_argument(call, 1));
}

PG_DAG_FUNCTION(dag_cone_difference) {
    return_cone(call, cone_argument(call, 0) - cone_argument(call, 1));
}

PG_DAG_FUNCTION(dag_cone_overlaps) {
    call.return_value(!(cone_argument(call, 0) & cone_argument(call, 1)).empty());
}

PG_DAG_FUNCTION(dag_cone_contains) {
    call.return_value((cone_argument(call, 1) - cone_argument(call, 0)).empty());
}

PG_DAG_FUNCTION(dag_cone_contained) {
    call.return_value((cone_argument(call, 0) - cone_argument(call, 1)).empty());
}

PG_DAG_FUNCTION(dag_hash256_in) {
    const std::string_view text = call.cstring(0);
    if (text.size() != 2 * hash256_bytes ||
        text.find_first_not_of("0123456789abcdefABCDEF") != text.npos) {
        throw Error(sqlstate::bad_text,
                    "invalid input syntax for type dag.hash256: " + in_quotes(text),
                    "Expected 64 hexadecimal digits.");
    }
    return_hash256(call, boost::algorithm::unhex(std::string(text)));
}

PG_DAG_FUNCTION(dag_hash256_out) {
    call.return_cstring(boost::algorithm::hex_lower(std::string(call.text(0))));
}

PG_DAG_FUNCTION(dag_hash256_recv) {
    return_hash256(call, call.receive(0));
}

PG_DAG_FUNCTION(dag_hash256_from_bytea) {
    return_hash256(call, call.text(0));
}

// The graph's random UUID with the number in its last bytes.
PG_DAG_FUNCTION(dag_node_id) {
    call.return_value(node_id(call.uuid(0), call.int4(1)));
}

PG_DAG_FUNCTION(dag_state_in_chunk) {
    const Node slot = static_cast<Node>(call.int4(1)) % StateChunk::size;
    call.return_value(static_cast<std::int32_t>(StateChunk::peek_status(call.text(0), slot).state));
}

PG_DAG_FUNCTION(dag_time_in_chunk) {
    const Node slot = static_cast<Node>(call.int4(1)) % StateChunk::size;
    call.return_value(pg::Timestamp{StateChunk::peek_time(call.text(0), slot)});
}

PG_DAG_FUNCTION(dag_cached_bytes) {
    call.return_value(cache::bytes_of(call.int4(0)));
}

PG_DAG_FUNCTION(dag_shared_bytes) {
    call.return_value(call.is_null(0) ? image_files::total_bytes()
                                      : image_files::bytes_of(image_files::name_of(call.int4(0))));
}

PG_DAG_FUNCTION(dag_cache_statistics) {
    const cache::Statistics counters = cache::statistics();
    call.return_rows(1, [&](std::size_t, std::span<pg::Value> columns) {
        columns[0] = counters.hits;
        columns[1] = counters.misses;
        columns[2] = counters.patches;
        columns[3] = counters.loads;
        columns[4] = counters.bytes;
    });
}

}  // namespace dag::graph
