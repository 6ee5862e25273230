// Tells the relay what a DVC stage has just written, so that the next push notices if it is deleted
// or edited before then, or was built from other deps than those that were pushed.
#pragma once

#include <boost/json/value.hpp>
#include <future>

#include "cli/base/basics.hpp"
#include "cli/client/relay.hpp"

namespace dag::cli {

// It does nothing unless the worker runs inside the project that the pipeline was pushed from.
class OutputRecorder {
public:
    OutputRecorder(Relay& relay, const std::string& graph_path);

    void add(const json::value& claim);
    // Starts to hash what has been added, in a thread, unless that is still busy.
    void tend();
    void finish();

private:
    void record(const json::object& stages) const;

    const GlobalOptions& options_;
    std::string graph_path_;
    Path top_;
    Path root_;
    json::object waiting_;
    std::future<void> busy_;
};

}  // namespace dag::cli
