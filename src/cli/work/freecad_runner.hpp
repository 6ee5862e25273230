// The runner of dagctl validate: it recomputes the nodes of one item, one after another, in one
// FreeCAD.
//
// A node fails if FreeCAD reports an error, crashes or takes too long, and a new FreeCAD then takes
// the next. What is no fault of the document, such as a missing FreeCAD or file, is thrown and
// fails no node.
#pragma once

#include "cli/work/runner.hpp"
#include "cli/workspace/checkout/graph_files.hpp"
#include "cli/workspace/freecad/process.hpp"

namespace dag::cli {

class FreeCadRunner : public Runner {
public:
    FreeCadRunner(Relay& relay, std::string item, std::chrono::seconds time_limit)
        : relay_(relay), item_(std::move(item)), time_limit_(time_limit), downloads_(relay) {}

    // Fetches the files unless they are still those of the graphs. A change to a graph after that
    // voids the claims that it concerns.
    void prepare() override;
    std::unique_ptr<Attempt> start(const json::value& claim, int number,
                                   FunctionRef<void()> keep_claims) override;
    void conclude(const json::value& claim, const std::string& outcome,
                  const NodeResult& result) override;

private:
    // Returns FreeCAD's reply, which may have a "message" or an "output_hash".
    json::object recompute(const json::value& claim, FunctionRef<void()> keep_claims);

    Relay& relay_;
    const std::string item_;
    const std::chrono::seconds time_limit_;
    Downloads downloads_;
    std::unique_ptr<GraphFiles> files_;
    std::unique_ptr<FreeCad> freecad_;
    // Why FreeCAD cannot open these files.
    std::optional<std::string> open_error_;
};

}  // namespace dag::cli
