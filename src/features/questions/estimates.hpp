// How many rows the planner should expect of a question.
#pragma once

#include "pg/planner/questions.hpp"

namespace dag::questions {

std::optional<pg::Estimate> estimate(const pg::PlannedCall& call);

}  // namespace dag::questions
