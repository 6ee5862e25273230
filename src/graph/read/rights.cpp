#include "graph/read/rights.hpp"

#include <algorithm>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "pg/server/roles.hpp"
#include "pg/server/transaction.hpp"
#include "pg/tables/table.hpp"

namespace dag::graph {
namespace {

struct Grant {
    bool covers(std::string_view name) const {
        return is_prefix ? name.starts_with(text) : name == text;
    }

    std::string text;
    bool is_prefix;
    bool allows_writing;
};

struct Rights {
    pg::SnapshotId snapshot;
    pg::RoleLimits limits;
    std::vector<Grant> grants;
};

std::vector<Grant> read_grants(std::uint32_t member) {
    enum { role, graphs, level };
    const pg::UntrackedReads untracked;
    std::vector<Grant> grants;
    pg::Table table("graph_grant");
    for (const std::string& name : pg::names_of_roles_held(member)) {
        table.scan({"graph_grant_pkey", {name}}, [&](const pg::Row& row, pg::RowId) {
            const std::string_view pattern = row.text(graphs);
            const bool is_prefix = pattern.ends_with('*');
            grants.push_back({std::string(pattern.substr(0, pattern.size() - (is_prefix ? 1 : 0))),
                              is_prefix, row.text(level) != "viewer"});
        });
    }
    return grants;
}

const Rights& current_rights() {
    static Rights rights;
    if (const pg::SnapshotId snapshot = pg::SnapshotId::active(); rights.snapshot != snapshot) {
        const pg::RoleLimits limits = pg::RoleLimits::of(snapshot.role);
        rights = {snapshot, limits,
                  limits.in_writing ? read_grants(snapshot.role) : std::vector<Grant>()};
    }
    return rights;
}

Error denied(const char* verb, const std::string& what) {
    return {sqlstate::not_allowed, std::string("permission denied to ") + verb + ' ' + what};
}

}  // namespace

bool may_read_all() {
    return !current_rights().limits.in_reading;
}

bool may_read(std::string_view graph) {
    const Rights& rights = current_rights();
    return !rights.limits.in_reading || std::ranges::any_of(rights.grants, [&](const Grant& grant) {
        return grant.covers(graph);
    });
}

bool may_write(std::string_view graph) {
    const Rights& rights = current_rights();
    return !rights.limits.in_writing || std::ranges::any_of(rights.grants, [&](const Grant& grant) {
        return grant.allows_writing && grant.covers(graph);
    });
}

void require_reading(std::string_view graph) {
    if (!may_read(graph)) {
        throw denied("read", "graph " + in_quotes(graph));
    }
}

void require_writing(std::string_view graph) {
    if (!may_write(graph)) {
        throw denied("write", "graph " + in_quotes(graph));
    }
}

void require_writing_below(std::string_view prefix) {
    const Rights& rights = current_rights();
    if (rights.limits.in_writing && std::ranges::none_of(rights.grants, [&](const Grant& grant) {
            return grant.allows_writing && grant.is_prefix && grant.covers(prefix);
        })) {
        throw denied("write", "the graphs " + in_quotes(std::string(prefix) + '*'));
    }
}

}  // namespace dag::graph
