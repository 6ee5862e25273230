// A background worker that makes the image of a large graph, so that no question waits for that.
// It lives for one image, and a database has at most one at a time.
#pragma once

#include <cstdint>
#include <string_view>

#include "core/base/function_ref.hpp"

namespace dag::pg {

// Returns false if one is at work already, or the server has no room. `scope` is at most 64 bytes.
bool start_worker(std::uint32_t index, std::string_view scope);

// What the worker runs, outside any transaction. The index installs it.
inline void (*worker_job)(std::uint32_t index, std::string_view scope) = nullptr;

// For that job.
void in_transaction(FunctionRef<void()> body);

}  // namespace dag::pg
