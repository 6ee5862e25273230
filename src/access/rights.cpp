// Who sees which graph. This is the only place that decides it.
//
// The server checks EXECUTE and SELECT when a statement starts, but the acting role can change
// while it runs, and a cursor can outlast a revocation. So having got into a function proves
// nothing. Each call needs a reason of its own to see a graph, and without one the graph is hidden:
//
// - The role has an access level.
// - The role has a grant that covers the graph's name.
// - The role has no such grants, and a DBA has granted it this very function or view by hand. What
//   the extension itself has granted to PUBLIC does not count.
//
// On top of that, a relay's user who is limited to projects sees only the graphs of their items.
//
// The reasons are read again for each command, snapshot and role, and as they are at that moment.
// A role's grants and its privileges change in one transaction and are read under one snapshot, so
// the privileges that came with a grant are never taken for a DBA's.
#include "graph/read/rights.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "graph/store/header.hpp"
#include "pg/planner/view_planning.hpp"
#include "pg/server/privileges.hpp"
#include "pg/server/roles.hpp"
#include "pg/server/transaction.hpp"

namespace dag::graph {
namespace {

using Oid = std::uint32_t;

enum class Use { reading, writing };

struct Grant {
    bool covers(std::string_view name) const {
        return is_prefix ? name.starts_with(text) : name == text;
    }

    std::string text;
    bool is_prefix;
    bool allows_writing;
};

// What grant_graph_access has given a role and those whose privileges it has. It is read under the
// active snapshot.
class GraphGrants {
public:
    explicit GraphGrants(Oid member) : roles_(pg::roles_held(member)) {
        enum { role, graphs, level };
        const pg::UntrackedReads untracked;
        const std::vector<Oid> marked =
            pg::grantees_of(pg::Securable::function, pg::graph_marker());
        pg::Table table("graph_grant");
        for (const Oid held : roles_) {
            // DROP OWNED takes the marker away, and leaves the rows.
            const bool is_marked = std::ranges::count(marked, held) > 0;
            is_limited_ |= is_marked;
            bool has_rows = false;
            table.scan({"graph_grant_pkey", {held}}, [&](const pg::Row& row, pg::RowId) {
                is_limited_ = has_rows = true;
                std::string_view pattern = row.text(graphs);
                const bool is_prefix = pattern.ends_with('*');
                pattern.remove_suffix(is_prefix ? 1 : 0);
                if (is_marked) {
                    grants_.push_back(
                        {std::string(pattern), is_prefix, row.text(level) == "editor"});
                }
            });
            has_lost_grants_ |= is_marked && !has_rows;
        }
    }

    bool has_any(FunctionRef<bool(const Grant&)> fits) const {
        return std::ranges::any_of(grants_, fits);
    }

    bool is_limited() const { return is_limited_; }

    // A dump without data restores the marker, but not the rows.
    bool has_lost_grants() const { return has_lost_grants_; }

    // Under the same snapshot as the constructor.
    bool was_given_by_hand(pg::Securable kind, Oid object) const {
        return !is_limited_ && std::ranges::any_of(pg::grantees_of(kind, object), [&](Oid grantee) {
            return grantee == pg::everyone || std::ranges::count(roles_, grantee) > 0;
        });
    }

private:
    std::vector<Oid> roles_;
    std::vector<Grant> grants_;
    bool is_limited_ = false;
    bool has_lost_grants_ = false;
};

class RoleRights {
public:
    explicit RoleRights(Oid role)
        : role_(role), is_viewer_(pg::is_viewer(role)), is_editor_(pg::is_editor(role)) {}

    bool has_all(Use use) {
        if (use == Use::reading ? is_viewer_ : is_editor_) {
            return true;
        }
        if (grants_ && grants_->is_limited()) {
            return false;
        }
        if (const Oid function = pg::acting_function(); !grants_ || function != function_) {
            read_for(function);
        }
        return has_function_;
    }

    bool has(Use use, std::string_view graph) {
        return has_all(use) || grants().has_any([&](const Grant& grant) {
            return (use == Use::reading || grant.allows_writing) && grant.covers(graph);
        });
    }

    const GraphGrants& grants() {
        if (!grants_) {
            read_for(pg::acting_function());
        }
        return *grants_;
    }

private:
    void read_for(Oid function) {
        const pg::PresentSnapshot snapshot;
        GraphGrants grants(role_);
        has_function_ = grants.was_given_by_hand(pg::Securable::function, function);
        function_ = function;
        grants_ = std::move(grants);
    }

    Oid role_;
    bool is_viewer_;
    bool is_editor_;
    std::optional<GraphGrants> grants_;
    Oid function_ = 0;
    bool has_function_ = false;
};

// The items of a relay's user.
class ProjectRights {
public:
    bool has_item(const pg::IndexRange& key) const {
        enum { projects = 3 };
        bool is_allowed = false;
        pg::Table("item").find(key, [&](const pg::Row& row, pg::RowId) {
            is_allowed = std::ranges::any_of(row.text_array(projects), [&](pg::OptionalText name) {
                return std::ranges::count(allowed_, name.value()) > 0;
            });
        });
        return is_allowed;
    }

    // A graph that is no item's is in no project.
    bool has(const Header& graph) {
        if (!graph.item_id) {
            return false;
        }
        auto known = items_.find(*graph.item_id);
        if (known == items_.end()) {
            known = items_.emplace(*graph.item_id, has_item({"item_pkey", {*graph.item_id}})).first;
        }
        return known->second;
    }

    bool has(std::string_view graph) {
        auto known = graphs_.find(graph);
        if (known == graphs_.end()) {
            Tables tables;
            const std::optional<Header> header = Header::find(tables, graph);
            known = graphs_.emplace(graph, header && has(*header)).first;
        }
        return known->second;
    }

private:
    std::vector<std::string> allowed_ = pg::allowed_projects();
    std::map<Uuid, bool> items_;
    std::map<std::string, bool, std::less<>> graphs_;
};

struct Rights {
    pg::SnapshotId snapshot;
    pg::Occasion occasion;
    std::uint64_t version;
    RoleRights role;
    // Null without a limit.
    std::unique_ptr<ProjectRights> projects;
};

Rights& current_rights() {
    static std::optional<Rights> rights;
    static std::uint64_t versions = 0;
    const pg::SnapshotId snapshot = pg::SnapshotId::active();
    const pg::Occasion occasion = pg::Occasion::current();
    if (!rights || rights->snapshot != snapshot || rights->occasion != occasion) {
        pg::notice_revocations();
        rights = Rights{snapshot, occasion, ++versions, RoleRights(snapshot.role),
                        pg::has_project_limit() ? std::make_unique<ProjectRights>() : nullptr};
    }
    return *rights;
}

bool may_use(Use use, std::string_view graph) {
    Rights& rights = current_rights();
    return rights.role.has(use, graph) && (!rights.projects || rights.projects->has(graph));
}

Error denied(Use use, const std::string& what, const GraphGrants& grants) {
    Error error(sqlstate::not_allowed, (use == Use::reading ? "permission denied to read "
                                                            : "permission denied to write ") +
                                           what);
    if (grants.has_lost_grants()) {
        error.detail = "The role's graph grants are missing, as after a schema-only restore.";
        error.hint = "Call dag.grant_graph_access again.";
    }
    return error;
}

void require(Use use, std::string_view graph) {
    Rights& rights = current_rights();
    if (!rights.role.has(use, graph)) {
        throw denied(use, "graph " + in_quotes(graph), rights.role.grants());
    }
    if (rights.projects && !rights.projects->has(graph)) {
        throw Error(sqlstate::unknown_object, "graph " + in_quotes(graph) + " does not exist");
    }
}

// The privileges of a view's owner do not count: the rows are judged for whoever reads them. A
// role that could see none is refused here, or else the server would name a private function.
bool sees_all_through(Oid role, std::span<const Oid> views) {
    const pg::PresentSnapshot snapshot;
    const GraphGrants grants(role);
    if (grants.is_limited() || views.empty()) {
        return false;
    }
    const auto is_open = [&](Oid view) {
        return grants.was_given_by_hand(pg::Securable::view, view) ||
               pg::may_select_without_grant_on(view, role);
    };
    if (!std::ranges::all_of(views, is_open)) {
        throw Error(sqlstate::not_allowed, "permission denied for view of stored graphs",
                    "A view of dag is judged for its reader, also inside another role's view.",
                    "Call dag.grant_access or dag.grant_graph_access, or grant SELECT on the view "
                    "of dag itself.");
    }
    return true;
}

[[maybe_unused]] const auto installed = pg::sees_all_through = sees_all_through;

}  // namespace

bool may_read_all() {
    Rights& rights = current_rights();
    return !rights.projects && rights.role.has_all(Use::reading);
}

bool may_read(std::string_view graph) {
    return may_use(Use::reading, graph);
}

bool may_write(std::string_view graph) {
    return may_use(Use::writing, graph);
}

bool may_read_stored(const Header& graph) {
    Rights& rights = current_rights();
    return rights.role.has(Use::reading, graph.name) &&
           (!rights.projects || rights.projects->has(graph));
}

void require_reading(std::string_view graph) {
    require(Use::reading, graph);
}

void require_writing(std::string_view graph) {
    require(Use::writing, graph);
}

void require_writing_below(std::string_view prefix) {
    Rights& rights = current_rights();
    const auto covers_all = [&](const Grant& grant) {
        return grant.allows_writing && grant.is_prefix && grant.covers(prefix);
    };
    if (rights.projects ||
        !(rights.role.has_all(Use::writing) || rights.role.grants().has_any(covers_all))) {
        throw denied(Use::writing, "the graphs " + in_quotes(std::string(prefix) + '*'),
                     rights.role.grants());
    }
}

bool has_grant_of(std::string_view graph) {
    return current_rights().role.grants().has_any(
        [&](const Grant& grant) { return grant.covers(graph); });
}

bool is_limited_to_projects() {
    return pg::has_project_limit();
}

bool may_see_item(std::string_view part_number) {
    return !pg::has_project_limit() ||
           current_rights().projects->has_item({"item_part_number_key", {part_number}});
}

std::uint64_t rights_version() {
    return current_rights().version;
}

}  // namespace dag::graph
