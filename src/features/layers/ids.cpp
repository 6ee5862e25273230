// The ids of layers: BLAKE3 over one CBOR array that starts with a domain and a version. Other
// systems compute the same ids, so no byte of this encoding may change.
#include <blake3.h>
#include <cbor.h>

#include <algorithm>
#include <array>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "pg/boundary/call.hpp"

namespace dag::layers {
namespace {

class IdHasher {
public:
    IdHasher(std::string_view domain, std::size_t field_count) {
        blake3_hasher_init(&hasher_);
        head(cbor_encode_array_start, field_count + 2);
        text(domain).number(1);
    }

    IdHasher& number(std::uint64_t value) { return head(cbor_encode_uint, value); }

    IdHasher& text(std::string_view value) {
        head(cbor_encode_string_start, value.size());
        blake3_hasher_update(&hasher_, value.data(), value.size());
        return *this;
    }

    // An array of 32 integers, not a byte string.
    IdHasher& id(std::string_view bytes) {
        head(cbor_encode_array_start, bytes.size());
        for (const char byte : bytes) {
            number(static_cast<unsigned char>(byte));
        }
        return *this;
    }

    void return_to(pg::Call& call) const {
        std::array<char, BLAKE3_OUT_LEN> digest;
        blake3_hasher_finalize(&hasher_, reinterpret_cast<std::uint8_t*>(digest.data()),
                               digest.size());
        call.return_value(pg::Bytes{{digest.data(), digest.size()}});
    }

private:
    template <class Encode>
    IdHasher& head(Encode encode, std::uint64_t value) {
        std::array<unsigned char, 9> bytes;
        blake3_hasher_update(&hasher_, bytes.data(), encode(value, bytes.data(), bytes.size()));
        return *this;
    }

    blake3_hasher hasher_;
};

std::string_view checked_style(std::string_view style) {
    constexpr std::array styles{
        "provenance_receipt_dag",           "canonical_memory_graph", "semantic_catalog_graph",
        "similarity_overlay_graph",         "dependency_dag",         "routing_view_graph",
        "contradiction_supersession_graph", "context_packet_graph"};
    if (std::find(styles.begin(), styles.end(), style) == styles.end()) {
        std::string known;
        for (const char* name : styles) {
            known += (known.empty() ? "" : ", ") + std::string(name);
        }
        throw Error(sqlstate::bad_argument,
                    "graph_style must be one of " + known + ", not " + in_quotes(style));
    }
    return style;
}

}  // namespace

PG_DAG_FUNCTION(dag_layer_id) {
    const std::int64_t depth = call.int8(4);
    if (depth < 0 || depth > UINT32_MAX) {
        throw Error(sqlstate::bad_argument,
                    "layer_depth must be from 0 to " + std::to_string(UINT32_MAX));
    }
    IdHasher("exo.dagdb.layered_placement.child_layer_id", 5)
        .text(call.text(0))
        .text(call.text(1))
        .text(checked_style(call.text(2)))
        .text(call.text(3))
        .number(depth)
        .return_to(call);
}

PG_DAG_FUNCTION(dag_layer_membership_id) {
    IdHasher("exo.dagdb.layered_placement.layer_membership_id", 4)
        .text(call.text(0))
        .text(call.text(1))
        .id(call.text(2))
        .id(call.text(3))
        .return_to(call);
}

PG_DAG_FUNCTION(dag_layer_edge_id) {
    IdHasher("exo.dagdb.layered_placement.layer_edge_id", 6)
        .text(call.text(0))
        .text(call.text(1))
        .text(checked_style(call.text(2)))
        .id(call.text(3))
        .id(call.text(4))
        .text(call.text(5))
        .return_to(call);
}

PG_DAG_FUNCTION(dag_graph_node_id) {
    IdHasher("pg_dag.graph_node_id", 2).text(call.text(0)).text(call.text(1)).return_to(call);
}

}  // namespace dag::layers
