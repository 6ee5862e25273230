// dagctl validate.
//
// A claim is for one graph, so this goes through the items in rounds, sources first, and runs the
// worker loop on each until it has nothing to claim. An item that cannot be validated, as for want
// of its file, is left for later, with growing pauses.
#include <utility>

#include "cli/commands/command_line.hpp"
#include "cli/work/freecad_runner.hpp"
#include "cli/work/worker.hpp"

namespace dag::cli {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

// Checking that the files are current costs a request for each linked item, so it is done for many
// nodes at once.
constexpr int nodes_a_claim = 50;
constexpr std::chrono::seconds poll_interval = 2s;

struct ValidateOptions {
    std::string item;
    bool all_items = false;
    bool follows = false;
    int lease_seconds = 0;
    int time_limit_seconds = 0;
};

class Validator {
public:
    Validator(const GlobalOptions& global, const ValidateOptions& options)
        : options_(options), relay_(global) {}

    // An item may wait for a later one, so a round that reports anything is followed by another.
    void run_rounds() {
        for (bool has_reported = true; has_reported && !is_stopping();) {
            has_reported = false;
            must_poll_ = options_.all_items;
            for (const std::string& item : options_.all_items ? unclean_items() : with_sources()) {
                has_reported = validate(item) || has_reported;
            }
        }
    }

    // Sleeps until another round may find work.
    void await_work() {
        if (!options_.all_items) {
            wakeups_.follow(relay_.options(), "item=" + escape(options_.item));
        }
        const Clock::time_point start = Clock::now();
        while (
            !is_stopping() && !wakeups_.take_event() &&
            Clock::now() - start <
                (must_poll_ || !wakeups_.is_following() ? poll_interval : Wakeups::longest_wait)) {
            wakeups_.wait(100ms);
        }
    }

    // Names what is not clean.
    Exit conclude() {
        const auto items = options_.all_items ? unclean_items() : std::vector{options_.item};
        Exit outcome = Exit::success;
        for (const std::string& item : items) {
            const json::value counts = relay_.get(item_path(item) + "/dag/status").at("counts");
            if (counts.at("failed") != 0 || counts.at("dirty") != 0 ||
                counts.at("validating") != 0) {
                warn(item + ": " + text_of(counts.at("failed")) + " failed, " +
                     text_of(counts.at("dirty")) + " dirty, " + text_of(counts.at("validating")) +
                     " claimed");
                outcome = Exit::failure;
            }
        }
        return outcome;
    }

private:
    // The nodes of any other graph are for other workers.
    bool is_from_freecad(const std::string& item) {
        const json::value graph = relay_.get(item_path(item) + "/dag?limit=1");
        const json::array& nodes = graph.at("nodes").as_array();
        const json::object* metadata =
            nodes.empty() ? nullptr : nodes[0].at("metadata").if_object();
        return metadata != nullptr &&
               (metadata->contains("type_id") || metadata->contains("part_of"));
    }

    std::vector<std::string> unclean_items() {
        std::vector<std::string> items;
        for (std::string after;;) {
            const json::value page =
                relay_.get("/api/items" + (after.empty() ? "" : "?after=" + escape(after)));
            if (page.at("items").as_array().empty()) {
                return items;
            }
            for (const json::value& item : page.at("items").as_array()) {
                after = text_of(item.at("part_number"));
                if (item.at("dirty_count") != 0 && is_from_freecad(after)) {
                    items.push_back(after);
                }
            }
        }
    }

    // The item, after those that are not clean and that it depends on.
    std::vector<std::string> with_sources() {
        std::vector<std::string> pending{options_.item};
        std::set<std::string> seen{options_.item};
        std::vector<std::string> items;
        for (std::size_t at = 0; at < pending.size(); ++at) {
            const std::string item = pending[at];
            if (relay_.get(item_path(item)).at("dirty_count") == 0) {
                continue;
            }
            must_poll_ = must_poll_ || at > 0;
            if (is_from_freecad(item)) {
                items.insert(items.begin(), item);
            } else if (at == 0) {
                throw Problem("the graph of " + item + " is not from a FreeCAD document");
            }
            for (const auto& source : source_items(relay_.get(item_path(item) + "/dag"))) {
                if (seen.insert(source.first).second) {
                    pending.push_back(source.first);
                }
            }
        }
        return items;
    }

    bool run_worker(const std::string& item) {
        WorkerSettings settings;
        settings.graph_path = item_path(item) + "/dag";
        settings.until = WorkerSettings::Until::nothing_to_claim;
        settings.max_claims = nodes_a_claim;
        settings.lease_seconds = options_.lease_seconds;
        FreeCadRunner runner(relay_, item, std::chrono::seconds(options_.time_limit_seconds));
        Worker worker(relay_, wakeups_, runner, settings);
        const json::value last_reply = worker.run();
        // Another worker holds a lease.
        must_poll_ =
            must_poll_ || (last_reply.is_object() && !last_reply.at("next_expiry_ms").is_null());
        return worker.has_reported();
    }

    // Returns whether it has reported a node. One item's trouble stops no other.
    bool validate(const std::string& item) {
        if (const auto setback = setbacks_.find(item);
            setback != setbacks_.end() &&
            (!options_.follows || Clock::now() < setback->second.retry_at)) {
            must_poll_ = true;
            return false;
        }
        try {
            const bool has_reported = run_worker(item);
            setbacks_.erase(item);
            return has_reported;
        } catch (const NoFreeCad&) {
            throw;
        } catch (const Problem& problem) {
            if (problem.code == Exit::unavailable || problem.code == Exit::denied ||
                is_stopping()) {
                throw;
            }
            Setback& setback = setbacks_[item];
            if (std::exchange(setback.message, problem.what()) != problem.what()) {
                warn(item + " is not validated: " + setback.message);
            }
            setback.delay = std::min(setback.delay * 2, 120s);
            setback.retry_at = Clock::now() + setback.delay;
            must_poll_ = true;
            return false;
        }
    }

    struct Setback {
        std::string message;
        std::chrono::seconds delay = 1s;
        Clock::time_point retry_at;
    };

    const ValidateOptions& options_;
    Relay relay_;
    Wakeups wakeups_;
    // Work may come without an event of the item: from another item, a lease that runs out or a
    // retry. And the relay has no stream for all items.
    bool must_poll_ = false;
    std::map<std::string, Setback> setbacks_;
};

Exit validate(const GlobalOptions& global, const ValidateOptions& options) {
    if (options.item.empty() && !options.all_items) {
        throw Problem("name an item, or say --all", Exit::usage);
    }
    Validator validator(global, options);
    catch_stop_signals();
    if (!options.follows) {
        validator.run_rounds();
        return validator.conclude();
    }
    try {
        while (outlast_outage([&] { validator.run_rounds(); })) {
            validator.await_work();
        }
    } catch (const Problem&) {
        if (!is_stopping()) {
            throw;
        }
    }
    return Exit::success;
}

}  // namespace

void add_validate_command(CommandLine& line) {
    auto [parser, options] = line.add("validate", validate, "Recompute dirty nodes in FreeCAD");
    parser.add_option("ITEM", options.item, "A part number");
    parser.add_flag("--all", options.all_items, "Every item that is a FreeCAD document")
        ->excludes("ITEM");
    parser.add_flag("--follow", options.follows, "Keep waiting for more");
    add_lease_option(parser, options.lease_seconds);
    add_time_limit_option(parser, options.time_limit_seconds);
}

}  // namespace dag::cli
