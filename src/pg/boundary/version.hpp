// The library reads tables by position and arguments by number, so it serves one version of the
// SQL.
#pragma once

namespace dag::pg {

// Raises 55000 unless the installed extension has the library's version. Whatever touches the
// extension's tables calls it; the types' functions do not, so a dump works either way.
void require_matching_version();

[[noreturn]] void throw_version_mismatch();

}  // namespace dag::pg
