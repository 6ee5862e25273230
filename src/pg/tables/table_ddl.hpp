// What a DDL command has done to tables, for an event trigger on ddl_command_end.
#pragma once

#include <string_view>
#include <vector>

#include "pg/boundary/call.hpp"

namespace dag::pg {

// No command of a full restore does any of this to a table that has its triggers already.
struct TableDdl {
    explicit TableDdl(const Call& call);

    bool is_empty() const {
        return !may_change_kind && !may_change_objects && !moves_rows && !renames_label &&
               columns.empty();
    }

    // Its parents, children or persistence.
    bool may_change_kind = false;
    // Its owner or schema, or which of its triggers are enabled.
    bool may_change_objects = false;
    // A partition came or went.
    bool moves_rows = false;
    // Of an enum.
    bool renames_label = false;
    // Those whose type or values it changed.
    std::vector<std::string_view> columns;
};

}  // namespace dag::pg
