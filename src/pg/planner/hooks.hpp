// Offers the planner the plan nodes of this folder.
#pragma once

namespace dag::pg {

void install_planner_hooks();

}  // namespace dag::pg
