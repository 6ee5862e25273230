// What the catalog says that a role has been given. access/access.sql grants it.
#pragma once

#include <cstdint>
#include <vector>

namespace dag::pg {

// By the markers of access/access.sql. A superuser has every level.
bool is_viewer(std::uint32_t role);
bool is_editor(std::uint32_t role);

// The function on which a role with grants of single graphs has EXECUTE.
std::uint32_t graph_marker();

// The role, and all whose privileges it has.
std::vector<std::uint32_t> roles_held(std::uint32_t role);

// While it lives, the active snapshot shows what has been committed until now, as the server's own
// checks of privileges see it, however old the transaction or its cursor is.
class PresentSnapshot {
public:
    PresentSnapshot();
    PresentSnapshot(const PresentSnapshot&) = delete;
    ~PresentSnapshot() noexcept(false);
};

// Takes note of the changes of roles and privileges that others have committed.
void notice_revocations();

enum class Securable { function, view };
inline constexpr std::uint32_t everyone = 0;

// The roles to which a GRANT has given the use of an object, under the active snapshot. `everyone`
// is among them if that was not the extension's own doing.
std::vector<std::uint32_t> grantees_of(Securable kind, std::uint32_t object);

// By a privilege on some of its columns, or as a member of pg_read_all_data.
bool may_select_without_grant_on(std::uint32_t view, std::uint32_t role);

}  // namespace dag::pg
