#include "pg/tables/sql.hpp"

#include "pg/values/keys.hpp"

#include <array>
#include <stdexcept>
#include <vector>

#include "pg/boundary/version.hpp"

#include "pg/server/owner.hpp"

extern "C" {
#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
}

namespace dag::pg {
namespace {

constexpr std::size_t max_values = 32;

void check_spi(int status) {
    if (status < 0) {
        elog(ERROR, "SPI failed: %s", SPI_result_code_string(status));
    }
}

// With search_path pinned, as the extension's SECURITY DEFINER functions run.
template <class Body>
void as_extension_owner(const Body& body) {
    as_role(extension_owner(), 0, [&] {
        const int nest_level = NewGUCNestLevel();
        set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
                          GUC_ACTION_SAVE, true, 0, false);
        body();
        AtEOXact_GUC(true, nest_level);
    });
}

}  // namespace

std::uint64_t Statement::run(std::initializer_list<Value> parameters) {
    return run(parameters, [](const Row&) {});
}

std::uint64_t Statement::run(std::initializer_list<Value> parameters,
                             FunctionRef<void(const Row&)> visit) {
    require_matching_version();
    return guard([&] {
        check_spi(SPI_connect());
        std::array<Datum, max_values> datums{};
        std::array<Oid, max_values> types{};
        std::array<char, max_values> null_flags{};
        int count = 0;
        for (const Value& parameter : parameters) {
            types.at(count) = type_of(parameter);
            datums[count] = to_datum(parameter);
            null_flags[count++] = parameter.null ? 'n' : ' ';
        }

        as_extension_owner([&] {
            if (plan_ == nullptr) {
                SPIPlanPtr plan = SPI_prepare(sql_, count, types.data());
                check_spi(plan == nullptr ? SPI_result : SPI_keepplan(plan));
                plan_ = plan;
            }
            check_spi(
                SPI_execute_plan(plan_, datums.data(), null_flags.data(), mode_ == Mode::reads, 0));
        });

        const std::uint64_t processed = SPI_processed;
        const SPITupleTable* rows = SPI_tuptable;
        if (rows != nullptr && rows->tupdesc->natts > static_cast<int>(max_values)) {
            elog(ERROR, "too many columns");
        }
        for (std::uint64_t row = 0; rows != nullptr && row < rows->numvals; ++row) {
            CHECK_FOR_INTERRUPTS();
            std::array<bool, max_values> nulls;
            heap_deform_tuple(rows->vals[row], rows->tupdesc, datums.data(), nulls.data());
            visit(Row(datums.data(), nulls.data(), rows->tupdesc->natts));
        }
        check_spi(SPI_finish());
        return processed;
    });
}

bool is_extension_installed() {
    return guard([] { return OidIsValid(get_namespace_oid("dag_private", true)); });
}

void run_as_caller(const std::string& statement) {
    guard([&] {
        check_spi(SPI_connect());
        check_spi(SPI_execute(statement.c_str(), false, 0));
        check_spi(SPI_finish());
    });
}

void run_callers_query(std::string_view query, int least_columns, int max_columns, TextForm form,
                       FunctionRef<void(std::span<const OptionalText>)> visit) {
    std::vector<OptionalText> columns(max_columns);
    std::vector<FmgrInfo> outputs(max_columns);
    std::vector<std::string_view> key_forms(max_columns);
    std::vector<std::string> keys(max_columns);
    guard([&] {
        check_spi(SPI_connect());
        const SPIParseOpenOptions options{};
        Portal cursor =
            SPI_cursor_parse_open(nullptr, pnstrdup(query.data(), query.size()), &options);
        const int column_count = cursor->tupDesc->natts;
        if (column_count < least_columns || column_count > max_columns) {
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("query must return %d columns, not %d", least_columns, column_count),
                    max_columns > least_columns
                        ? errhint("It may also return up to %d more.", max_columns - least_columns)
                        : 0);
        }
        for (int column = 0; column < column_count; ++column) {
            Oid function = InvalidOid;
            bool is_varlena = false;
            const Oid type = SPI_gettypeid(cursor->tupDesc, column + 1);
            getTypeOutputInfo(type, &function, &is_varlena);
            fmgr_info(function, &outputs[column]);
            key_forms[column] = form == TextForm::key ? key_form_of(kind_of(type)) : "";
        }
        for (SPI_cursor_fetch(cursor, true, 4096); SPI_processed > 0;
             SPI_cursor_fetch(cursor, true, 4096)) {
            // The texts go with the batch.
            SPITupleTable* batch = SPI_tuptable;
            MemoryContext const outer = MemoryContextSwitchTo(batch->tuptabcxt);
            for (std::uint64_t row = 0; row < batch->numvals; ++row) {
                for (int column = 0; column < column_count; ++column) {
                    bool is_null = false;
                    const Datum value =
                        SPI_getbinval(batch->vals[row], batch->tupdesc, column + 1, &is_null);
                    columns[column] =
                        is_null ? OptionalText() : OutputFunctionCall(&outputs[column], value);
                    if (!is_null && !key_forms[column].empty()) {
                        const std::string_view text = *columns[column];
                        keys[column] =
                            in_key_form(text, key_forms[column]).value_or(std::string(text));
                        columns[column] = keys[column];
                    }
                }
                visit(columns);
            }
            MemoryContextSwitchTo(outer);
            SPI_freetuptable(batch);
        }
        SPI_cursor_close(cursor);
        check_spi(SPI_finish());
    });
}

}  // namespace dag::pg
