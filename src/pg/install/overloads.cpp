// GRANT and REVOKE may name a function without its arguments, as long as the name is unique.
// Scripts do so for functions of ours that have since gained a form for typed keys. Before the
// server looks such a name up, this event trigger puts all its forms in its place.
#include "core/base/error.hpp"
#include "pg/boundary/call.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "catalog/namespace.h"
#include "commands/event_trigger.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

// Only the function itself, unless the name is that of several, all in our schema.
List* forms_of(ObjectWithArgs* function) {
    List* const alone = lappend(NIL, function);
    if (!function->args_unspecified) {
        return alone;
    }
    List* forms = NIL;
    for (FuncCandidateList found =
             FuncnameGetCandidates(function->objname, -1, NIL, false, false, false, true);
         found != nullptr; found = found->next) {
        if (!OidIsValid(found->oid) ||
            get_func_namespace(found->oid) != get_namespace_oid("dag", true)) {
            return alone;
        }
        ObjectWithArgs* const form = makeNode(ObjectWithArgs);
        form->objname = function->objname;
        for (int argument = 0; argument < found->nargs; ++argument) {
            form->objargs = lappend(form->objargs, makeTypeNameFromOid(found->args[argument], -1));
        }
        forms = lappend(forms, form);
    }
    return list_length(forms) > 1 ? forms : alone;
}

}  // namespace

PG_DAG_FUNCTION(dag_name_all_overloads) {
    if (!CALLED_AS_EVENT_TRIGGER(call.info())) {
        throw Error(sqlstate::wrong_state, "this function can be called only as an event trigger");
    }
    // The server runs a cached statement from a copy, so the tree is ours to change.
    auto* const grant = reinterpret_cast<GrantStmt*>(
        static_cast<const EventTriggerData*>(call.context())->parsetree);
    if (!IsA(grant, GrantStmt) || grant->targtype != ACL_TARGET_OBJECT ||
        (grant->objtype != OBJECT_FUNCTION && grant->objtype != OBJECT_ROUTINE)) {
        return;
    }
    guard([&] {
        MemoryContext const outer = MemoryContextSwitchTo(GetMemoryChunkContext(grant));
        List* functions = NIL;
        for (int place = 0; place < list_length(grant->objects); ++place) {
            functions = list_concat(functions,
                                    forms_of(list_nth_node(ObjectWithArgs, grant->objects, place)));
        }
        grant->objects = functions;
        MemoryContextSwitchTo(outer);
    });
}

}  // namespace dag::pg
