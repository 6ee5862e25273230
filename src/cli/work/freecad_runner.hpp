// Recomputing the dirty nodes of one item, in one FreeCAD.
#pragma once

#include <deque>
#include <memory>

#include "cli/workspace/checkout/graph_files.hpp"
#include "cli/workspace/freecad/process.hpp"

namespace dag::cli {

class Validation {
public:
    Validation(Context& relay, const Options& options, std::string item)
        : relay_(relay),
          options_(options),
          item_(std::move(item)),
          path_(item_path(item_) + "/dag/"),
          downloads_(relay) {}

    // Goes on until no node can be claimed, and returns how many it has reported. What is no fault
    // of the document, such as a missing FreeCAD, fails no node: it gives them back and throws.
    int run();

private:
    bool claim();
    void prepare();
    // With a message, or else an output hash.
    json::object recompute(const json::value& claim);
    void report(const json::value& claim, json::object result);
    void renew(int seconds);
    void renew_if_due();

    Context& relay_;
    const Options& options_;
    const std::string item_;
    const std::string path_;
    Downloads downloads_;
    std::unique_ptr<GraphFiles> files_;
    std::unique_ptr<FreeCad> freecad_;
    // Why FreeCAD cannot open these files.
    std::optional<std::string> open_error_;
    std::deque<json::value> claims_;
    std::chrono::steady_clock::time_point renewed_at_;
};

}  // namespace dag::cli
