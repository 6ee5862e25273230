// Finding out which columns of a user's table are followed.
#include <map>

#include "core/base/error.hpp"
#include "pg/tables/user_table.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/partition.h"
#include "catalog/pg_statistic_ext.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "parser/parse_collate.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"
}

namespace dag::pg {
namespace {

// Until any relation's definition changes.
std::map<std::pair<Oid, std::string>, std::shared_ptr<const UserTable>> known;
bool is_known_stale = false;

// The fields of the ROW(), if the statistics have that name and shape.
List* fields_of_statistics(Oid statistics, std::string_view name) {
    HeapTuple row = SearchSysCache1(STATEXTOID, ObjectIdGetDatum(statistics));
    if (!HeapTupleIsValid(row)) {
        return NIL;
    }
    bool is_null = false;
    const Datum stored = SysCacheGetAttr(STATEXTOID, row, Anum_pg_statistic_ext_stxexprs, &is_null);
    const bool fits =
        !is_null &&
        NameStr(reinterpret_cast<Form_pg_statistic_ext>(GETSTRUCT(row))->stxname) == name;
    void* node =
        fits ? linitial(static_cast<List*>(stringToNode(TextDatumGetCString(stored)))) : nullptr;
    ReleaseSysCache(row);
    node = node != nullptr && IsA(node, BoolExpr) ? llast(static_cast<BoolExpr*>(node)->args)
                                                  : nullptr;
    node = node != nullptr && IsA(node, NullTest) ? static_cast<NullTest*>(node)->arg : nullptr;
    List* fields = node != nullptr && IsA(node, RowExpr) ? static_cast<RowExpr*>(node)->args : NIL;
    return list_length(fields) == UserTable::roles + 1 ? fields : NIL;
}

// The same list for either kind of holder; NIL if the table has none.
List* fields_of(Oid table, std::string_view holder) {
    Relation relation = table_open(table, AccessShareLock);
    List* fields = NIL;
    for (int i = 0; relation->trigdesc != nullptr && i < relation->trigdesc->numtriggers; ++i) {
        const Trigger& trigger = relation->trigdesc->triggers[i];
        for (int column = 0; trigger.tgname == holder && trigger.tgnattr == 2 && column < 2;
             ++column) {
            fields =
                lappend(fields, makeVar(1, trigger.tgattr[column], InvalidOid, -1, InvalidOid, 0));
        }
    }
    const List* all_statistics = RelationGetStatExtList(relation);
    for (int i = 0; fields == NIL && i < list_length(all_statistics); ++i) {
        fields = fields_of_statistics(list_nth_oid(all_statistics, i), holder);
    }
    table_close(relation, NoLock);
    return fields;
}

const char* constraint_of(Oid table, std::string_view holder) {
    Relation relation = table_open(table, AccessShareLock);
    const char* name = nullptr;
    for (int i = 0; relation->trigdesc != nullptr && i < relation->trigdesc->numtriggers; ++i) {
        if (const Trigger& trigger = relation->trigdesc->triggers[i];
            OidIsValid(trigger.tgconstraint) && trigger.tgnargs > 1 &&
            trigger.tgargs[1] == holder) {
            name = get_constraint_name(trigger.tgconstraint);
        }
    }
    table_close(relation, NoLock);
    return name != nullptr ? name : "";
}

void describe(UserTable::Column& column, Oid table, Oid root, AttrNumber number_in_root) {
    column.name = guard([&] { return get_attname(root, number_in_root, false); });
    column.type_name = guard([&] {
        HeapTuple row = SearchSysCacheAttName(table, column.name.c_str());
        if (!HeapTupleIsValid(row)) {
            elog(ERROR, "cache lookup failed for column \"%s\"", column.name.c_str());
        }
        const auto* attribute = reinterpret_cast<Form_pg_attribute>(GETSTRUCT(row));
        column.number = attribute->attnum;
        column.type = attribute->atttypid;
        column.is_virtual = attribute->attgenerated == 'v';
        column.is_deterministic = !OidIsValid(attribute->attcollation) ||
                                  get_collation_isdeterministic(attribute->attcollation);
        ReleaseSysCache(row);
        return format_type_be(getBaseType(column.type));
    });
    column.kind = kind_of(column.type);
}

const char* filter_for(Oid table, Oid root, void* filter) {
    if (table != root) {
        Relation partition = table_open(table, AccessShareLock);
        Relation parent = table_open(root, AccessShareLock);
        filter = linitial(map_partition_varattnos(lappend(NIL, filter), 1, partition, parent));
        table_close(parent, NoLock);
        table_close(partition, NoLock);
    }
    const bool is_true = IsA(filter, Const) && DatumGetBool(castNode(Const, filter)->constvalue);
    return is_true ? "" : nodeToString(filter);
}

std::shared_ptr<const UserTable> load(Oid table, std::string_view holder) {
    auto found = std::make_shared<UserTable>();
    found->id = table;
    const List* fields = guard([&] {
        List* held = fields_of(found->root = table, holder);
        // A partition that is still being detached counts.
        while (held == NIL && get_rel_relispartition(found->root)) {
            held = fields_of(found->root = get_partition_parent(found->root, true), holder);
        }
        return held;
    });
    if (fields == NIL) {
        return nullptr;
    }
    found->root_name = guard([&] { return get_rel_name(found->root); });
    found->constraint = guard([&] { return constraint_of(found->root, holder); });
    for (int role = 0; role < std::min<int>(UserTable::roles, list_length(fields)); ++role) {
        if (void* field = list_nth(fields, role);
            IsA(field, Var) && castNode(Var, field)->varattno > 0) {
            describe(found->columns.at(role), table, found->root, castNode(Var, field)->varattno);
        }
    }
    if (list_length(fields) > UserTable::roles) {
        found->filter = guard([&] {
            void* filter = llast(fields);
            if (exprType(static_cast<::Node*>(filter)) != BOOLOID) {
                elog(ERROR, "the filter of \"%s\" is not boolean", get_rel_name(found->root));
            }
            return filter_for(table, found->root, filter);
        });
    }
    return found;
}

bool may_select(Oid table, const UserTable::Column& column) {
    return pg_attribute_aclcheck(table, column.number, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

::Node* parse_condition(const char* text) {
    const auto* select = castNode(
        SelectStmt, linitial_node(RawStmt, raw_parser(text, RAW_PARSE_PLPGSQL_EXPR))->stmt);
    // That mode also takes the clauses of a SELECT, which would be lost.
    SelectStmt* bare = makeNode(SelectStmt);
    bare->targetList = select->targetList;
    bare->limitOption = select->limitOption;
    if (list_length(select->targetList) != 1 || !equal(select, bare) ||
        linitial_node(ResTarget, select->targetList)->name != nullptr) {
        ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("filter must be one condition"));
    }
    return linitial_node(ResTarget, select->targetList)->val;
}

void place_error_in_filter(void* text) {
    if (const int position = geterrposition(); position > 0) {
        errposition(0);
        internalerrposition(position);
        internalerrquery(static_cast<const char*>(text));
    }
    errcontext("the filter, which must suit a partial index");
}

}  // namespace

std::shared_ptr<const UserTable> UserTable::find(Oid table, std::string_view holder) {
    [[maybe_unused]] static const bool is_registered = guard([] {
        CacheRegisterRelcacheCallback([](Datum, Oid) { is_known_stale = true; }, 0);
        return true;
    });
    if (std::exchange(is_known_stale, false)) {
        known.clear();
    }
    std::shared_ptr<const UserTable>& found = known[{table, std::string(holder)}];
    return found ? found : found = load(table, holder);
}

bool UserTable::may_show_keys() const {
    return guard([&] {
        return check_enable_rls(root, InvalidOid, true) != RLS_ENABLED &&
               check_enable_rls(id, InvalidOid, true) != RLS_ENABLED &&
               (pg_class_aclcheck(root, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
                (id == root && may_select(id, columns[source]) && may_select(id, columns[target])));
    });
}

std::string checked_filter(Oid table, std::string_view condition) {
    return guard([&] {
        char* text = pnstrdup(condition.data(), condition.size());
        ErrorContextCallback callback{error_context_stack, place_error_in_filter, text};
        error_context_stack = &callback;

        Relation relation = table_open(table, AccessShareLock);
        ParseState* parser = make_parsestate(nullptr);
        parser->p_sourcetext = text;
        addNSItemToQuery(
            parser,
            addRangeTableEntryForRelation(parser, relation, AccessShareLock, nullptr, false, true),
            false, true, true);
        ::Node* filter =
            transformWhereClause(parser, parse_condition(text), EXPR_KIND_INDEX_PREDICATE, "WHERE");
        assign_expr_collations(parser, filter);
        if (contain_mutable_functions(reinterpret_cast<::Node*>(
                expression_planner(static_cast<Expr*>(copyObjectImpl(filter)))))) {
            ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                    errmsg("functions in the filter must be marked IMMUTABLE"));
        }
        Bitmapset* used = nullptr;
        pull_varattnos(filter, 1, &used);
        for (int member = -1; (member = bms_next_member(used, member)) >= 0;) {
            if (const int number = member + FirstLowInvalidHeapAttributeNumber;
                number <= 0 || TupleDescAttr(relation->rd_att, number - 1)->attgenerated == 'v') {
                ereport(
                    ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("the filter cannot use the whole row, or a system or virtual column"));
            }
        }
        table_close(relation, NoLock);
        error_context_stack = callback.previous;
        return deparse_expression(filter, deparse_context_for(get_rel_name(table), table), false,
                                  false);
    });
}

}  // namespace dag::pg
