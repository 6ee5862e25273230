// Reading and syncing graphs.
#include "relay/routes/routes.hpp"

namespace dag::relay::table {

namespace {

std::vector<RouteSpec> reading_routes(const std::string& path, const std::string& graph) {
    const auto cone = [&](const char* is_forward) {
        return "dag.api_cone(" + graph + ", {key}, " + is_forward +
               ", {?max_depth:integer}, {?across:boolean})";
    };
    return {
        {"getGraph", "GET", path, viewer, "The graph, or a part of it",
         "dag.api_graph(" + graph + ", {?around}, {?depth:integer}, {?limit:integer})",
         "...GraphHeader truncated:boolean nodes:Node[] edges:Edge[] !cross_edges:CrossEdge[]"},
        {"findNodes", "GET", path + "/nodes", viewer, "Nodes whose key or label contains q",
         "dag.api_find_nodes(" + graph + ", {?q}, {?limit:integer})", "nodes:Node[]"},
        {"getForwardCone", "GET", path + "/forward-cone/{key}", viewer, "What depends on a node",
         cone("true"), "Cone"},
        {"getBackwardCone", "GET", path + "/backward-cone/{key}", viewer, "What a node depends on",
         cone("false"), "Cone"},
        {"getDirtyNodes", "GET", path + "/dirty", viewer, "The nodes that are not clean",
         "dag.dirty_subgraph(" + graph + ")", "nodes:NodeState[] edges:Edge[]"},
        {"whyDirty", "GET", path + "/why-dirty/{key}", viewer, "Why a node is not clean",
         "dag.api_causes(" + graph + ", {key})", "!causes:{cause reason path:text[]}[]"},
        {"getMergeSafety", "POST", path + "/merge-safety", viewer, "What two sets of edits share",
         "dag.api_merge_safety(actor, " + graph + ", " + body + ")",
         "!safe:boolean !shared_upstream:text[] !shared_downstream:text[]",
         "keys_a:text[] keys_b:text[]"},
        {"getOrder", "GET", path + "/order", viewer, "The nodes, dependencies first",
         list("nodes", "dag.topological_order(" + graph + ")"),
         "nodes:{ordinal:integer key level:integer}[]"},
        {"exportGraph", "GET", path + "/export", viewer, "The graph as a sync payload",
         "dag.export(" + graph + ")",
         "nodes:{key type properties_hash:text? metadata:object}[] edges:Edge[] "
         "?!cross_edges:{...Edge source_graph relationship_id:uuid?}[]"},
        {"getDot", "GET", path + "/dot", viewer, "The graph for Graphviz",
         "dag.to_dot(" + graph + ")", "", "", Kind::text},
        {"getMermaid", "GET", path + "/mermaid", viewer, "The graph for Mermaid",
         "dag.to_mermaid(" + graph + ")", "", "", Kind::text},
    };
}

}  // namespace

void add_graph_routes(RouteTable& table) {
    table.shapes["GraphHeader"] =
        "graph part_number:text? revision:integer? version:integer node_count:integer "
        "edge_count:integer dirty_count:integer managed_by:text?";
    table.shapes["NodeState"] =
        "id:uuid key type properties_hash:text? validation_state validation_msg:text? "
        "metadata:object";
    table.shapes["Node"] = "...NodeState output_hash:text? updated_at:time";
    table.shapes["Edge"] = "source target type metadata:object";
    table.shapes["CrossEdge"] = "...Edge source_graph target_graph";
    table.shapes["Cone"] = "graph key !nodes:{...Node graph depth:integer}[]";
    table.shapes["Synced"] =
        "version:integer node_count:integer edge_count:integer added:integer removed:integer "
        "changed:integer edges_added:integer edges_removed:integer !dirtied:integer";
    table.shapes["ItemSynced"] = "...Synced graph revision:integer";
    table.shapes["Payload"] =
        "nodes:{key ?type ?properties_hash ?metadata:object}[] "
        "?edges:{source target ?type ?metadata:object}[] "
        "?cross_edges:{?source_graph ?source_item source target ?type ?relationship_id:uuid "
        "?metadata:object}[] ?base_version:integer";

    add_for_each_graph(table, reading_routes);
    table.add({
        {"syncItem", "PUT", item + "/dag", editor, "Sync a revision's graph",
         "dag.sync_item({part_number}, " + body + ")", "ItemSynced",
         "...Payload ?revision:integer"},
        {"listGraphs", "GET", "/api/graphs", viewer, "List graphs",
         "dag.api_graphs({?q}, {?items:boolean}, " + page + ")", "!graphs:GraphHeader[]"},
        {"syncGraph", "PUT", named_graph, editor, "Sync a named graph",
         "dag.sync({graph}, " + body + ")", "Synced", "Payload"},
        {"dropGraph", "DELETE", named_graph, editor, "Drop a named graph",
         deleted("dag.drop_graph({graph})"), "deleted:boolean"},
        {"addCrossEdge", "POST", "/api/cross-edges", editor, "Add an edge between two graphs",
         "dag.api_add_cross_edge(" + body + ")", "changed:boolean",
         "?source_graph ?source_item source ?target_graph ?target_item target ?type "
         "?relationship_id:uuid ?metadata:object"},
    });
}

}  // namespace dag::relay::table
