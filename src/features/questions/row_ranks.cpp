#include "features/questions/row_ranks.hpp"

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "graph/read/edge_tables.hpp"

namespace dag::questions {
namespace {

std::string key_of(std::string_view text, std::string_view form) {
    std::optional<std::string> key = form.empty() ? std::nullopt : pg::in_key_form(text, form);
    return key ? std::move(*key) : std::string(text);
}

}  // namespace

pg::EdgeTable open_edge_table(graph::Graph& graph, std::span<const std::string> order_by) {
    const std::string& name = graph.header().name;
    std::optional<pg::EdgeTable> table = graph.source() != nullptr
                                             ? graph::find_indexed_table(name)
                                             : graph::find_followed_table(name);
    if (!table) {
        throw Error(sqlstate::bad_argument,
                    "order_by names columns of a table, and graph " + in_quotes(name) + " has none",
                    {}, "Without order_by, siblings are in the order of their keys.");
    }
    table->order_by(order_by);
    return std::move(*table);
}

void RowRanks::read(const pg::EdgeTable& table, graph::Graph& graph, std::span<const Node> parents,
                    const graph::EdgeTypes& types) {
    const bool is_by_target = table.prefers_targets();
    std::vector<Node> ends;
    InterruptPoll poll;
    for (const Node parent : parents) {
        poll.tick();
        children_.emplace(graph.key(parent), Children());
        if (is_by_target) {
            graph.for_each_neighbor(parent, Direction::forward,
                                    [&](Node child) { ends.push_back(child); });
        } else {
            ends.push_back(parent);
        }
    }
    std::vector<std::string_view> keys(ends.size());
    std::ranges::transform(ends, keys.begin(), [&](Node node) { return graph.key(node); });

    const std::string& form = graph.header().key_form;
    const std::string_view type_form =
        table.type.type != 0 ? pg::key_form_of(pg::kind_of(table.type.type)) : "";
    const auto is_followed = [&](pg::OptionalText type) {
        return types.are_all() ||
               types.include(graph::make_label(
                   type ? key_of(*type, type_form) : std::string(graph::default_edge_type), ""));
    };
    table.scan_by(is_by_target ? table.target : table.source, keys,
                  [&](const pg::EdgeTable::RankedRow& row) {
                      if (!row.source || !row.target || !is_followed(row.type)) {
                          return;
                      }
                      const auto known = children_.find(key_of(*row.source, form));
                      if (known != children_.end() && known->second.is_open) {
                          known->second.ranks.emplace_back(key_of(*row.target, form), row.rank);
                      }
                  });
    for (const Node parent : parents) {
        close(children_.find(graph.key(parent))->second);
    }
}

void RowRanks::read_roots(const pg::EdgeTable& table, const graph::Graph& graph) {
    Children& roots = children_[std::string(no_parent)];
    table.scan_rows_with_one_end([&](const pg::EdgeTable::RankedRow& row) {
        if (const pg::OptionalText end = row.source ? row.source : row.target) {
            roots.ranks.emplace_back(key_of(*end, graph.header().key_form), row.rank);
        }
    });
    close(roots);
}

void RowRanks::close(Children& children) {
    interruptible_sort(children.ranks);
    children.is_open = false;
}

void RowRanks::sort(std::string_view parent, std::span<const std::string_view> keys,
                    std::vector<std::uint32_t>& places) const {
    const auto& known = children_.find(parent)->second.ranks;
    std::vector<std::int64_t> ranks(keys.size());
    std::ranges::transform(keys, ranks.begin(), [&](std::string_view key) {
        const auto first = std::ranges::partition_point(
            known, [&](const auto& child) { return child.first < key; });
        return first != known.end() && first->first == key ? first->second : INT64_MAX;
    });
    std::ranges::stable_sort(places, {}, [&](std::uint32_t place) { return ranks[place]; });
}

}  // namespace dag::questions
