#include "graph/store/input_hash.hpp"

#include <set>

#include "core/base/bytes.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"

namespace dag::graph {
namespace {

void append_field(std::string& encoded, std::string_view field) {
    append_integer(encoded, static_cast<std::uint32_t>(field.size()));
    encoded += field;
}

std::string encode_input(char kind, std::string_view key, std::string_view edge_type,
                         std::string_view value) {
    std::string input;
    input.reserve(13 + key.size() + edge_type.size() + value.size());
    input += kind;
    append_field(input, key);
    append_field(input, edge_type);
    append_field(input, value);
    return input;
}

constexpr std::size_t hash_bytes = sizeof(pg::Sha256);

// An outline and a salt together are shorter than a hash, so the length tells the parts apart.
struct StoredMemo {
    explicit StoredMemo(std::string_view bytes)
        : is_carried_over(bytes.size() >= 2 * hash_bytes),
          recorded(bytes.substr(0, bytes.size() - (is_carried_over ? hash_bytes : 0))),
          compared(bytes.substr(is_carried_over ? recorded.size() : 0, hash_bytes)) {}

    bool is_carried_over;
    std::string_view recorded;
    std::string_view compared;
};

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

InputHasher with_inputs_of(Tables& tables, NodeId node) {
    InputHasher hasher;
    tables.edge.scan({edge_table::by_target, {node.graph, node.number}},
                     [&](const pg::Row& row, pg::RowId) {
                         const EdgeFields edge = edge_fields(row);
                         hasher.add(tables, {node.graph, edge.ends.source}, edge.type);
                     });
    tables.cross_edge.scan({cross_edge_table::by_target, {node.graph, node.number}},
                           [&](const pg::Row& row, pg::RowId) {
                               hasher.add_linked(tables, cross_edge_source(row),
                                                 row.text(cross_edge_table::type));
                           });
    return hasher;
}

bool is_hash_without_origins(const pg::Row& node, InputHasher& inputs) {
    const StoredMemo memo(node.optional_text(node_table::memo).value_or(""));
    return memo.compared ==
           as_text(inputs.without_origins(node.optional_text(node_table::properties_hash)));
}

}  // namespace

std::string_view salt_in(std::string_view stored_memo) {
    const std::string_view recorded = StoredMemo(stored_memo).recorded;
    return recorded.substr(std::min(recorded.size(), sizeof(Memo)));
}

std::string published_value(const Validated& node) {
    if (node.output_hash) {
        return 'o' + canonical_hash(*node.output_hash);
    }
    const std::string_view memo = node.memo.value_or("");
    return std::string("i").append(memo.substr(0, hash_bytes)).append(salt_in(memo));
}

void InputHasher::add(std::string_view key, std::string_view edge_type, std::string_view value) {
    own_.push_back(encode_input('e', key, edge_type, value));
}

void InputHasher::add(Tables& tables, NodeId source, std::string_view edge_type) {
    with_node(tables, source, [&](const pg::Row& row, pg::RowId) {
        add(row.text(node_table::key), edge_type, published_value(validated(row)));
    });
}

void InputHasher::add_linked(Tables& tables, NodeId source, std::string_view edge_type) {
    with_node(tables, source, [&](const pg::Row& row, pg::RowId) {
        if (!source_graph_ || source_graph_->id != source.graph) {
            source_graph_ = Header::find(tables, source.graph);
        }
        const Header& graph = source_graph_.value();
        linked_.push_back({graph.item_id ? 'i' + format_uuid(*graph.item_id) : 'g' + graph.name,
                           std::string(row.text(node_table::key)), graph.revision,
                           std::string(edge_type), published_value(validated(row))});
    });
}

std::string InputHasher::encode_own(pg::OptionalText properties_hash) {
    std::string encoded;
    append_field(encoded, properties_field(properties_hash));
    interruptible_sort(own_);
    for (const std::string& input : own_) {
        encoded += input;
    }
    return encoded;
}

Memo InputHasher::finish(pg::OptionalText properties_hash) {
    std::string encoded = encode_own(properties_hash);
    interruptible_sort(linked_);
    for (const Linked& input : linked_) {
        encoded += 'o';
        append_field(encoded, input.origin);
        encoded += encode_input('x', input.key, input.edge_type, input.value);
    }
    Memo memo;
    char* const outline = std::ranges::copy(pg::sha256(encoded), memo.data()).out;
    store_integer<std::uint32_t>(outline, own_.size());
    store_integer<std::uint32_t>(outline + 4, linked_.size());
    store_integer(outline + 8, fingerprint(properties_hash));
    own_.clear();
    linked_.clear();
    return memo;
}

pg::Sha256 InputHasher::without_origins(pg::OptionalText properties_hash) {
    std::multiset<std::string> inputs;
    for (const Linked& input : linked_) {
        inputs.insert(encode_input('x', input.key, input.edge_type, input.value));
    }
    std::string encoded = encode_own(properties_hash);
    for (const std::string& input : inputs) {
        encoded += input;
    }
    return pg::sha256(encoded);
}

bool InputHasher::has_namesakes() const {
    std::set<std::pair<std::string_view, std::string_view>> names;
    return !std::ranges::all_of(linked_, [&](const Linked& input) {
        return names.emplace(input.key, input.edge_type).second;
    });
}

Memo input_hash(Tables& tables, NodeId node, pg::OptionalText properties_hash) {
    return with_inputs_of(tables, node).finish(properties_hash);
}

bool memo_matches(Tables& tables, NodeId node, std::optional<std::size_t> edge_count) {
    bool matches = false;
    with_node(tables, node, [&](const pg::Row& row, pg::RowId) {
        const StoredMemo memo(row.optional_text(node_table::memo).value_or(""));
        const pg::OptionalText properties = row.optional_text(node_table::properties_hash);
        matches = !memo.compared.empty() &&
                  (memo.recorded.size() < sizeof(Memo) ||
                   fits_outline(tables, node, memo.recorded, properties, edge_count)) &&
                  as_text(input_hash(tables, node, properties)).starts_with(memo.compared);
    });
    return matches;
}

bool memo_holds(Tables& tables, NodeId node, Status status) {
    bool holds = memo_matches(tables, node);
    if (!holds && !status.suspect) {
        InputHasher inputs = with_inputs_of(tables, node);
        with_node(tables, node, [&](const pg::Row& row, pg::RowId) {
            holds = is_hash_without_origins(row, inputs);
        });
    }
    return holds;
}

void carry_memo_over(Tables& tables, NodeId node, Status status) {
    if (status.suspect) {
        return;
    }
    InputHasher inputs = with_inputs_of(tables, node);
    std::optional<pg::RowId> row_id;
    std::string memo;
    with_node(tables, node, [&](const pg::Row& row, pg::RowId id) {
        if (is_hash_without_origins(row, inputs) && !inputs.has_namesakes()) {
            row_id = id;
            memo = row.text(node_table::memo);
            memo += as_text(inputs.finish(row.optional_text(node_table::properties_hash)))
                        .substr(0, hash_bytes);
        }
    });
    if (row_id) {
        tables.node.update(*row_id, {{node_table::memo, pg::Bytes{memo}}});
    }
}

}  // namespace dag::graph
