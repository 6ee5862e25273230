// What the viewer loads.
#include "relay/routes/routes.hpp"

namespace dag::relay::table {

namespace {

std::vector<RouteSpec> outlines(const std::string& path, const std::string& graph) {
    return {
        {"getStatus", "GET", path + "/status", viewer, "Counts by state, and the unclean nodes",
         "dag.api_status(" + graph + ")",
         "...GraphHeader counts:{clean:integer dirty:integer validating:integer failed:integer} "
         "unclean:{key label:text? state message:text?}[] "
         "revisions:{revision:integer status:text? committed_by:text?}[]"},
        {"getOutline", "GET", path + "/outline", viewer, "The graph in compact form",
         "dag.api_outline(" + graph + ", {?stamp})", "...Outline stamp is_whole:boolean"},
        {"searchOutline", "GET", path + "/outline/search", viewer,
         "The closest matches of q in compact form", "dag.api_search_outline(" + graph + ", {?q})",
         "...Outline count:integer ranked:integer[]"},
        {"getConesOutline", "GET", path + "/outline/cones/{key}", viewer,
         "A node's cones in compact form",
         "dag.api_cones_outline(" + graph + ", {key}, {?up:integer}, {?down:integer})",
         "...Outline node:Node !upstream:ConeExtent !downstream:ConeExtent "
         "!causes:{cause reason length:integer path:text[]}[]"},
    };
}

}  // namespace

void add_viewer_routes(RouteTable& table) {
    table.shapes["OutlinePart"] =
        "graph part_number:text? revision:integer? states nodes:any[][]? edges:integer[][]";
    table.shapes["Outline"] =
        "!parts:OutlinePart[] "
        "!cross_edges:{source_graph source:integer target_graph target:integer}[]";
    table.shapes["ConeExtent"] = "count:integer listed:integer depth:integer max_depth:integer";

    add_for_each_graph(table, outlines);
    table.add({
        {"getRevisionChanges", "GET", item + "/dag/changes/{since}", viewer,
         "How a revision's graph differs from that of another",
         "dag.api_changes(dag.item_graph({part_number}, {since:integer}), "
         "dag.item_graph({part_number}, {?revision:integer}))",
         "changes:{change key:text? source:text? target:text?}[]"},
    });
}

}  // namespace dag::relay::table
