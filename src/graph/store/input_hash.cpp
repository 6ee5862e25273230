#include "graph/store/input_hash.hpp"

#include "core/base/bytes.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"

namespace dag::graph {
namespace {

void append_field(std::string& encoded, std::string_view field) {
    append_integer(encoded, static_cast<std::uint32_t>(field.size()));
    encoded += field;
}

constexpr std::size_t hash_bytes = sizeof(pg::Sha256);

std::string properties_field(pg::OptionalText properties_hash) {
    return properties_hash ? 'p' + canonical_hash(*properties_hash) : "";
}

std::uint32_t fingerprint(pg::OptionalText properties_hash) {
    const std::string field = properties_field(properties_hash);
    return pg::crc32c(field);
}

bool has_exactly(pg::Table& table, const pg::IndexRange& range, std::uint32_t expected) {
    std::uint32_t count = 0;
    table.scan_while(range, [&](const pg::Row&, pg::RowId) { return ++count <= expected; });
    return count == expected;
}

bool fits_outline(Tables& tables, NodeId node, std::string_view memo,
                  pg::OptionalText properties_hash, std::optional<std::size_t> edge_count) {
    const char* outline = memo.data() + hash_bytes;
    const auto edges = load_integer<std::uint32_t>(outline);
    return load_integer<std::uint32_t>(outline + 8) == fingerprint(properties_hash) &&
           (edge_count ? *edge_count == edges
                       : has_exactly(tables.edge,
                                     {edge_table::by_target, {node.graph, node.number}}, edges)) &&
           has_exactly(tables.cross_edge, {cross_edge_table::by_target, {node.graph, node.number}},
                       load_integer<std::uint32_t>(outline + 4));
}

}  // namespace

std::string_view salt_in(std::string_view stored_memo) {
    return stored_memo.substr(std::min(stored_memo.size(), sizeof(Memo)));
}

std::string published_value(const Validated& node) {
    if (node.output_hash) {
        return 'o' + canonical_hash(*node.output_hash);
    }
    const std::string_view memo = node.memo.value_or("");
    return std::string("i").append(memo.substr(0, hash_bytes)).append(salt_in(memo));
}

void InputHasher::add(bool crosses, std::string_view key, std::string_view edge_type,
                      std::string_view value) {
    std::string& input = inputs_.emplace_back();
    input.reserve(13 + key.size() + edge_type.size() + value.size());
    input += crosses ? 'x' : 'e';
    cross_edges_ += crosses ? 1 : 0;
    append_field(input, key);
    append_field(input, edge_type);
    append_field(input, value);
}

void InputHasher::add(Tables& tables, bool crosses, NodeId source, std::string_view edge_type) {
    with_node(tables, source, [&](const pg::Row& row, pg::RowId) {
        add(crosses, row.text(node_table::key), edge_type, published_value(validated(row)));
    });
}

Memo InputHasher::finish(pg::OptionalText properties_hash) {
    std::string encoded;
    append_field(encoded, properties_field(properties_hash));
    interruptible_sort(inputs_);
    for (const std::string& input : inputs_) {
        encoded += input;
    }
    Memo memo;
    char* const outline = std::ranges::copy(pg::sha256(encoded), memo.data()).out;
    store_integer<std::uint32_t>(outline, inputs_.size() - cross_edges_);
    store_integer(outline + 4, std::exchange(cross_edges_, 0));
    store_integer(outline + 8, fingerprint(properties_hash));
    inputs_.clear();
    return memo;
}

Memo input_hash(Tables& tables, NodeId node, pg::OptionalText properties_hash) {
    InputHasher hasher;
    tables.edge.scan({edge_table::by_target, {node.graph, node.number}},
                     [&](const pg::Row& row, pg::RowId) {
                         const EdgeFields edge = edge_fields(row);
                         hasher.add(tables, false, {node.graph, edge.ends.source}, edge.type);
                     });
    tables.cross_edge.scan({cross_edge_table::by_target, {node.graph, node.number}},
                           [&](const pg::Row& row, pg::RowId) {
                               hasher.add(tables, true, cross_edge_source(row),
                                          row.text(cross_edge_table::type));
                           });
    return hasher.finish(properties_hash);
}

bool memo_matches(Tables& tables, NodeId node, std::optional<std::size_t> edge_count) {
    bool matches = false;
    with_node(tables, node, [&](const pg::Row& row, pg::RowId) {
        const pg::OptionalText memo = row.optional_text(node_table::memo);
        const pg::OptionalText properties = row.optional_text(node_table::properties_hash);
        matches =
            memo &&
            (memo->size() < sizeof(Memo) ||
             fits_outline(tables, node, *memo, properties, edge_count)) &&
            memo->starts_with(as_text(input_hash(tables, node, properties)).substr(0, hash_bytes));
    });
    return matches;
}

}  // namespace dag::graph
