#include "graph/store/header.hpp"

#include "pg/server/server.hpp"

namespace dag::graph {
namespace {

std::optional<Header> find_by(Tables& tables, const char* index, const pg::Value& key) {
    std::optional<Header> header;
    tables.graph.find({index, {key}},
                      [&](const pg::Row& row, pg::RowId id) { header.emplace(row, id); });
    return header;
}

}  // namespace

Header::Header(const pg::Row& row, pg::RowId row_id)
    : row_id(row_id),
      id(row.int4(graph_table::id)),
      name(row.text(graph_table::name)),
      managed_by(row.optional_text(graph_table::managed_by).value_or("")),
      manages_states(row.boolean(graph_table::manages_states)),
      item_id(row.optional_uuid(graph_table::item_id)),
      revision(row.is_null(graph_table::revision) ? 0 : row.int4(graph_table::revision)),
      version(row.int8(graph_table::version)),
      stamp(row.int8(graph_table::token)),
      log_start(row.int8(graph_table::log_start)),
      log_end(row.int8(graph_table::log_end)),
      next_number(row.int4(graph_table::next_number)),
      node_count(row.int4(graph_table::node_count)),
      edge_count(row.int4(graph_table::edge_count)),
      unclean_count(row.int4(graph_table::unclean_count)),
      ready_count(row.int4(graph_table::ready_count)),
      ready_from(row.int4(graph_table::ready_from)),
      key_form(row.optional_text(graph_table::key_form).value_or("")) {}

std::optional<Header> Header::find(Tables& tables, std::string_view name) {
    return find_by(tables, graph_table::by_name, name);
}

std::optional<Header> Header::find(Tables& tables, GraphId id) {
    return find_by(tables, graph_table::by_id, id);
}

void Header::store(Tables& tables) const {
    tables.graph.update(
        row_id, {{graph_table::managed_by, managed_by.empty() ? pg::OptionalText() : managed_by},
                 {graph_table::manages_states, manages_states},
                 {graph_table::version, version},
                 {graph_table::token, stamp},
                 {graph_table::log_start, log_start},
                 {graph_table::log_end, log_end},
                 {graph_table::next_number, next_number},
                 {graph_table::node_count, node_count},
                 {graph_table::edge_count, edge_count},
                 {graph_table::unclean_count, unclean_count},
                 {graph_table::ready_count, ready_count},
                 {graph_table::ready_from, ready_from},
                 {graph_table::key_form, key_form.empty() ? pg::OptionalText() : key_form},
                 {graph_table::updated_at, pg::transaction_time()}});
}

}  // namespace dag::graph
