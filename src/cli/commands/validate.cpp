// dagctl validate: which items to work on. headless/validation.hpp does the work.
#include <utility>

#include "cli/work/freecad_runner.hpp"

namespace dag::cli {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

class Validator {
public:
    explicit Validator(const Options& options) : options_(options), relay_(options) {}

    // An item may wait for a later one, so a round that reports anything is followed by another.
    void run_rounds() {
        for (int reported = 1; reported > 0 && !is_stopping();) {
            reported = 0;
            for (const std::string& item : options_.all_items ? unclean_items() : with_sources()) {
                reported += validate(item);
            }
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

    // One item's trouble stops no other.
    int validate(const std::string& item) {
        if (const auto setback = setbacks_.find(item);
            setback != setbacks_.end() &&
            (!options_.follow || Clock::now() < setback->second.retry_at)) {
            return 0;
        }
        try {
            const int reported = Validation(relay_, options_, item).run();
            setbacks_.erase(item);
            return reported;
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
            return 0;
        }
    }

    struct Setback {
        std::string message;
        std::chrono::seconds delay = 1s;
        Clock::time_point retry_at;
    };

    const Options& options_;
    Context relay_;
    std::map<std::string, Setback> setbacks_;
};

}  // namespace

Exit validate(const Options& options) {
    if (options.item.empty() && !options.all_items) {
        throw Problem("name an item, or say --all", Exit::usage);
    }
    Validator validator(options);
    catch_stop_signals();
    if (!options.follow) {
        validator.run_rounds();
        return validator.conclude();
    }
    try {
        while (outlast_outage([&] { validator.run_rounds(); })) {
            pause(2s);
        }
    } catch (const Problem&) {
        if (!is_stopping()) {
            throw;
        }
    }
    return Exit::success;
}

}  // namespace dag::cli
