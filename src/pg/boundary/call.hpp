// SQL-callable functions in C++.
//
//     PG_DAG_FUNCTION(dag_twice) {
//         call.require({"n"});
//         call.return_value(2 * call.int4(0));
//     }
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "core/base/function_ref.hpp"
#include "pg/values/column.hpp"
#include "pg/values/value.hpp"

struct FunctionCallInfoBaseData;

namespace dag::pg {

// Under a LIMIT, a function is first asked for a few rows, and then called again for more.
struct Portion {
    // How many, with those already given.
    std::size_t rows = SIZE_MAX;
    // From the call before.
    OptionalText resume{};
};

// The arguments, as a row, and the place for the result. Without one the function returns void.
class Call : public Row {
public:
    Call(FunctionCallInfoBaseData* info, const std::uintptr_t* datums, const bool* nulls, int count)
        : Row(datums, nulls, count), info_(info) {}

    // Refuses a NULL in any of the leading arguments, which have these names; an empty name
    // allows one.
    void require(std::initializer_list<std::string_view> names) const;
    // A text[] argument without NULL elements.
    std::vector<std::string_view> texts(int argument, std::string_view name) const;
    Timestamp add_interval(Timestamp time, int argument) const;
    // The unread bytes of a receive function's message.
    std::string_view receive(int argument) const;

    // An argument of any type as text, by keys.hpp or else by its output function.
    std::string as_text(int argument) const;
    std::uint32_t type_of(int argument) const;

    void return_value(const Value& value);
    void return_cstring(std::string_view text);
    // For a set-returning function: `fill` sets the columns of each row in turn.
    void return_rows(std::size_t count, FunctionRef<void(std::size_t, std::span<Value>)> fill);
    // The same, faster: `fill` is asked for whole columns, perhaps only those that the query uses.
    // A function that stops short of all its rows says in `resume` how to go on.
    void return_columns(std::size_t count, FunctionRef<void(int, Column&)> fill,
                        OptionalText resume = {});
    Portion wanted_portion() const;

    // For the wrappers in this folder.
    const void* context() const;
    FunctionCallInfoBaseData* info() const { return info_; }
    void return_datum(std::uintptr_t datum) { result_ = datum; }
    std::uintptr_t result() const { return result_; }

private:
    FunctionCallInfoBaseData* info_;
    std::uintptr_t result_ = 0;
};

// The entry guard: runs `body` and reports whatever it throws with ereport.
std::uintptr_t enter(FunctionCallInfoBaseData* info, void (*body)(Call&));

// What PG_FUNCTION_INFO_V1 would return.
const void* function_info();

}  // namespace dag::pg

#define PG_DAG_EXPORT extern "C" __attribute__((visibility("default")))

// Defines the C symbol `name`. The block that follows is its body, with `call` in scope.
#define PG_DAG_FUNCTION(name)                                           \
    static void name##_body(::dag::pg::Call& call);                     \
    PG_DAG_EXPORT const void* pg_finfo_##name() {                       \
        return ::dag::pg::function_info();                              \
    }                                                                   \
    PG_DAG_EXPORT std::uintptr_t name(FunctionCallInfoBaseData* info) { \
        return ::dag::pg::enter(info, name##_body);                     \
    }                                                                   \
    static void name##_body([[maybe_unused]] ::dag::pg::Call& call)
