#include "features/attach/row_counts.hpp"

#include "graph/store/input_hash.hpp"
#include "graph/store/labels.hpp"
#include "pg/server/server.hpp"

namespace dag::attach {
namespace {

namespace surplus_table {
enum Column { graph_id, pair, surplus, width };
constexpr const char* name = "surplus_rows";
constexpr const char* by_pair = "surplus_rows_pkey";
}  // namespace surplus_table

pg::Sha256 hash_of(const RowLog& log, const Pair& pair) {
    std::string text(log.texts[pair.source]);
    text.append(1, '\0').append(log.texts[pair.target]);
    if (pair.type != 0) {
        text.append(1, '\0').append(log.texts[pair.type]);
    }
    return pg::sha256(text);
}

}  // namespace

void RowCount::add(const RowLog& log, std::span<const RowChange> changes) {
    for (const RowChange& change : changes) {
        rows += change.rows;
        if (change.weight != 0) {
            const Decimal weight = Decimal::parse(log.texts[change.weight]).value();
            rows_by_weight[weight] += change.rows;
            if (rows_by_weight[weight] == 0) {
                rows_by_weight.erase(weight);
            }
        }
    }
}

std::string RowCount::metadata() const {
    std::vector<Decimal> weights;
    for (const auto& [weight, count] : rows_by_weight) {
        weights.insert(weights.end(), std::max<std::int64_t>(count, 0), weight);
    }
    return weights.empty() ? std::string(pg::StoredJson::empty_object().bytes)
                           : graph::metadata_with(weights);
}

StoredCounts::StoredCounts(graph::Tables& tables, graph::Graph& graph, const RowLog& log)
    : tables_(tables),
      graph_(graph),
      log_(log),
      surplus_(surplus_table::name, surplus_table::width) {}

std::optional<Node> StoredCounts::find(Text key) {
    return graph_.header().node_count == 0 ? std::nullopt : graph_.find(log_.texts[key]);
}

RowCount StoredCounts::count(const Pair& pair) {
    RowCount count;
    const std::optional<Node> target = pair.is_edge() ? find(pair.target) : std::nullopt;
    const std::optional<Node> source = !pair.is_edge() || target ? find(pair.source) : std::nullopt;
    if (!source ||
        (target &&
         !tables_.edge.find(
             {graph::edge_table::by_target, {graph_.id(), *target, *source, log_.type_of(pair)}},
             [&](const pg::Row& row, pg::RowId) {
                 count.rows = 1;
                 for (const Decimal& weight :
                      graph::parse_weights(graph::weight_in(graph::edge_fields(row).metadata))) {
                     ++count.rows_by_weight[weight];
                 }
             }))) {
        return count;
    }
    if (!has_surplus_) {
        has_surplus_ = surplus_.contains({surplus_table::by_pair, {graph_.id()}});
    }
    if (*has_surplus_) {
        surplus_.find(
            {surplus_table::by_pair, {graph_.id(), pg::Bytes{graph::as_text(hash_of(log_, pair))}}},
            [&](const pg::Row& row, pg::RowId) { count.rows += row.int8(surplus_table::surplus); });
    }
    return count;
}

void StoredCounts::set_surplus(const Pair& pair, std::int64_t surplus) {
    const pg::Sha256 hash = hash_of(log_, pair);
    const pg::Bytes key{graph::as_text(hash)};
    pg::RowId stored;
    if (surplus_.find({surplus_table::by_pair, {graph_.id(), key}},
                      [&](const pg::Row&, pg::RowId id) { stored = id; })) {
        surplus_.remove(stored);
    }
    if (surplus != 0) {
        surplus_.insert({graph_.id(), key, surplus});
        has_surplus_ = true;
    }
}

void StoredCounts::clear_surplus(GraphId graph) {
    pg::Table table(surplus_table::name, surplus_table::width);
    std::vector<pg::RowId> rows;
    table.scan({surplus_table::by_pair, {graph}},
               [&](const pg::Row&, pg::RowId id) { rows.push_back(id); });
    for (const pg::RowId id : rows) {
        table.remove(id);
    }
}

}  // namespace dag::attach
