// A sync payload that someone has written as JSON.
#pragma once

#include "formats/base/files.hpp"
#include "formats/base/json.hpp"

namespace dag::formats {

// Refuses what is not a JSON object with "nodes". The server checks the rest.
json::object read_payload(const Path& file);

}  // namespace dag::formats
