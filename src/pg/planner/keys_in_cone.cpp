// The function of the condition that index_condition.hpp explains.
#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "pg/server/roles.hpp"
#include "pg/server/user_function.hpp"

#include "pg/planner/calls.hpp"
#include "pg/server/owner.hpp"

extern "C" {
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

// A key that no value of the type has for its text is left out.
Datum to_array(std::span<const std::string_view> keys, Oid type) {
    std::vector<Datum> elements;
    elements.reserve(keys.size());
    int16 length = 0;
    bool is_by_value = false;
    char alignment = 0;
    guard([&] { get_typlenbyvalalign(type, &length, &is_by_value, &alignment); });
    if (is_by_value) {
        const std::int64_t most = INT64_MAX >> (64 - 8 * length);
        for (const std::string_view key : keys) {
            if (const auto number = parse_usual_integer(key);
                number && *number <= most && *number >= -most - 1) {
                elements.push_back(Int64GetDatum(*number));
            }
        }
        // The B-tree would sort them several times more slowly.
        interruptible_sort(elements, [](Datum left, Datum right) {
            return DatumGetInt64(left) < DatumGetInt64(right);
        });
    } else {
        for (const std::string_view key : keys) {
            const std::optional<Uuid> uuid = type == UUIDOID ? parse_usual_uuid(key) : std::nullopt;
            if (uuid || type != UUIDOID) {
                elements.push_back(
                    guard([&] { return to_datum(uuid ? Value(*uuid) : Value(key)); }));
            }
        }
    }
    return PointerGetDatum(guard([&] {
        return construct_array(elements.data(), static_cast<int>(elements.size()), type, length,
                               is_by_value, alignment);
    }));
}

}  // namespace

// It has the rights of the question that it stands for.
PG_DAG_FUNCTION(dag_keys_in_cone) {
    call.require({"graph", "", "", "", "is_forward", "question"});
    const std::string name(call.text(cone_arguments + 1));
    const Oid question = name == "is_ancestor" || name == "descendants" || name == "ancestors"
                             ? guard([&] { return function_named("dag", name.c_str()); })
                             : InvalidOid;
    if (!OidIsValid(question) || !may_execute(question, GetUserId())) {
        throw Error(sqlstate::not_allowed, "permission denied for function " + name);
    }
    set_running_function(question);
    const Oid type =
        guard([&] { return get_element_type(get_fn_expr_rettype(call.info()->flinfo)); });
    if (!guard(
            [&] { return are_alike_as_keys(type, call.type_of(key_argument), C_COLLATION_OID); })) {
        throw Error(sqlstate::not_supported,
                    "keys_in_cone is only for integer, uuid and text keys");
    }
    const Direction direction =
        call.boolean(cone_arguments) ? Direction::forward : Direction::backward;
    questions->keys(call, direction, [&](std::span<const std::string_view> keys, bool are_exact) {
        if (type == TEXTOID && !are_exact) {
            forget_plans();
            throw Error(sqlstate::wrong_state,
                        "the keys of graph " + in_quotes(call.text(graph_argument)) +
                            " have changed their type",
                        {}, "Run the statement again.");
        }
        call.return_datum(to_array(keys, type));
    });
}

}  // namespace dag::pg
