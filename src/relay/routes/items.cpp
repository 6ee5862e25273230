// Items, their revisions and their bills of materials.
#include "relay/routes/routes.hpp"

namespace dag::relay::table {

void add_item_routes(RouteTable& table) {
    table.shapes["Item"] = "...GraphHeader id:uuid category:text? !projects:text[]";
    table.shapes["File"] =
        "file_hash file_size:integer? file_name:text? file_key:text? download_url:text?";
    table.shapes["Revision"] =
        "part_number item_id:uuid revision:integer status committed_by created_at:time ...File";
    table.shapes["Document"] =
        "cells:boolean fingerprints:text[] saved_at:text? !linked_items:text[]";

    const std::string revision = item + "/revisions/{revision}";
    const std::string one_revision = "{part_number}, {revision:integer}";
    const std::string commit = "(actor, {part_number}, " + keyed_body + ", {$file:jsonb})";
    table.add({
        {"listItems", "GET", "/api/items", viewer, "List items",
         "dag.api_items({?q}, " + page + ")", "!items:Item[]"},
        {"createItem", "POST", "/api/items", editor, "Create an item",
         "dag.api_create_item(dag.api_within_projects(actor, " + body + ", NULL))", "Item",
         "part_number ?category ?projects:text[] ?id:uuid", Kind::json, 201},
        {"getItem", "GET", item, viewer, "One item", "dag.api_item({part_number})", "Item"},
        {"updateItem", "PUT", item, editor, "Change an item",
         "dag.api_update_item({part_number}, dag.api_within_projects(actor, " + body +
             ", {part_number}))",
         "Item", "?part_number ?category ?projects:text[]"},
        {"deleteItem", "DELETE", item, admin, "Delete an item",
         deleted("dag.delete_item({part_number})"), "deleted:boolean"},
        {"listRevisions", "GET", item + "/revisions", viewer, "List revisions",
         "dag.api_revisions({part_number}, NULL)", "revisions:Revision[]", "", Kind::files},
        {"commitRevision", "POST", item + "/revisions", editor, "Commit a revision",
         "dag.api_commit_revision" + commit, "Revision",
         "?file_hash ?file_size:integer ?file_name ?status ?base_revision:integer "
         "?idempotency_key",
         Kind::upload, 201, "dag.api_plan_commit" + commit},
        {"setRevisionStatus", "PUT", revision + "/status", editor, "Set a revision's status",
         "dag.api_set_revision_status(" + one_revision + ", " + body + ")", "Revision", "status",
         Kind::files},
        {"downloadRevision", "GET", revision + "/file", viewer, "Download a revision",
         "dag.api_revisions(" + one_revision + ")", "", "", Kind::download},
        {"uploadRevision", "PUT", revision + "/file", editor, "Supply a revision's file",
         "dag.api_put_revision_file(actor, " + one_revision + ", {$file:jsonb})", "Revision", "",
         Kind::put_file, 200, "dag.api_plan_revision_file(" + one_revision + ", {$file:jsonb})"},
        {"getDocument", "GET", item + "/document", viewer, "What is remembered of its document",
         "dag.api_document({part_number})", "Document"},
        {"updateDocument", "PUT", item + "/document", editor, "Remember a synced document",
         "dag.api_update_document({part_number}, " + body + ")", "Document",
         "?cells:boolean ?fingerprint ?saved_at:text? ?linked_items:text[]"},
        {"getBom", "GET", item + "/bom", viewer, "An item's lines",
         list("lines", "dag.bom({part_number})"),
         "!lines:{part_number quantity:number type id:uuid}[]"},
        {"getExpandedBom", "GET", item + "/bom/expanded", viewer, "All that is in an assembly",
         list("lines", "dag.expanded_bom({part_number})"),
         "!lines:{part_number depth:integer quantity:number}[]"},
        {"getWhereUsed", "GET", item + "/where-used", viewer, "The assemblies that contain an item",
         list("lines", "dag.where_used({part_number})"), "!lines:{part_number depth:integer}[]"},
        {"addBomLine", "POST", item + "/bom", editor, "Add or change a line",
         "dag.api_add_bom_line({part_number}, " + body + ")", "id:uuid",
         "child ?quantity:number ?type"},
        {"removeBomLine", "DELETE", item + "/bom/{child}", editor, "Remove lines",
         object("deleted", "dag.remove_bom_line({part_number}, {child}, {?type})"),
         "deleted:boolean"},
    });
}

}  // namespace dag::relay::table
