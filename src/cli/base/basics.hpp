// The names that all of dagctl shares with the readers: Path, Problem, json and warn().
#pragma once

#include "formats/base/files.hpp"
#include "formats/base/json.hpp"
#include "formats/base/problem.hpp"
#include "formats/base/warnings.hpp"

namespace dag::cli {

using namespace formats;

}  // namespace dag::cli
