// The runner of dagctl work: a process of the user's command for each node.
//
// A node reaches the command through its environment only, never as shell text. Each process has a
// process group of its own, so that what it starts can be stopped with it, and so that Ctrl-C does
// not make it fail.
#pragma once

#include "cli/work/output_recorder.hpp"
#include "cli/work/runner.hpp"

namespace dag::cli {

class CommandRunner : public Runner {
public:
    // `graph` is the graph's name as the user gave it.
    CommandRunner(Relay& relay, std::string graph, const std::string& graph_path,
                  std::vector<std::string> command)
        : relay_(relay),
          graph_(std::move(graph)),
          command_(std::move(command)),
          recorder_(relay, graph_path) {}

    std::unique_ptr<Attempt> start(const json::value& claim, int number,
                                   FunctionRef<void()> keep_claims) override;
    void conclude(const json::value& claim, const std::string& outcome,
                  const NodeResult& result) override;
    void tend() override { recorder_.tend(); }

    // Waits until the hashes of all outs are recorded.
    void finish() { recorder_.finish(); }

private:
    Relay& relay_;
    const std::string graph_;
    const std::vector<std::string> command_;
    OutputRecorder recorder_;
};

}  // namespace dag::cli
