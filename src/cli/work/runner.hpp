// What a worker does with a node that it has claimed. Worker has all that concerns the relay:
// claims, leases, reports and outages. A Runner only computes.
#pragma once

#include <memory>
#include <optional>

#include "cli/base/basics.hpp"
#include "core/base/function_ref.hpp"

namespace dag::cli {

struct NodeResult {
    // Why it failed, if it did.
    std::optional<std::string> failure;
    std::optional<std::string> output_hash;
};

// One attempt at one node. The destructor stops it, and waits until it has ended.
class Attempt {
public:
    virtual ~Attempt() = default;

    virtual bool has_ended() = 0;
    virtual void ask_to_stop() = 0;
    // Only once it has ended.
    virtual NodeResult result() const = 0;
};

class Runner {
public:
    virtual ~Runner() = default;

    // Called after each claim that got nodes, before any of them is started.
    virtual void prepare() {}
    // `number` counts the attempts from 1. A runner may compute the node before it returns, if it
    // calls `keep_claims` several times a second meanwhile. It throws for what is no fault of the
    // node, and the worker then gives all its nodes back.
    virtual std::unique_ptr<Attempt> start(const json::value& claim, int number,
                                           FunctionRef<void()> keep_claims) = 0;
    // `outcome` is "clean", "failed" or "void". For the last, `result` may have the reason.
    virtual void conclude(const json::value& claim, const std::string& outcome,
                          const NodeResult& result) = 0;
    // Called on each turn of the worker's loop.
    virtual void tend() {}
};

// The line that reports an outcome, for people and as JSON.
std::string outcome_text(const json::value& claim, const std::string& outcome,
                         const NodeResult& result);
json::object outcome_json(const json::value& claim, const std::string& outcome,
                          const NodeResult& result);

}  // namespace dag::cli
