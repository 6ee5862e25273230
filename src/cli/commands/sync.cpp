// dagctl sync: the exchange with the relay. workspace/sync/ has what happens in the folder.
//
// A round reports the files that are present, fetches the relay's diff page by page, and
// acknowledges each change once it is on disk. A round that is cut short is therefore completed by
// the next. With --follow, each event starts a round.
#include <algorithm>

#include "cli/commands/command_line.hpp"
#include "cli/workspace/items/bases.hpp"
#include "cli/workspace/sync/folder.hpp"

namespace dag::cli {
namespace {

struct SyncOptions {
    std::string path;
    bool follows = false;
    bool prunes = false;
};

class Syncer {
public:
    Syncer(const GlobalOptions& global, const SyncOptions& options)
        : options_(options),
          relay_(global),
          workstation_(relay_.workstation()),
          folder_(options.path) {}

    Exit update() {
        folder_.reload();
        if (folder_.lacks_item_ids()) {
            const json::value wanted =
                relay_.get("/api/subscriptions/resolve?workstation_id=" + workstation_);
            folder_.identify(wanted.at("items").as_array());
        }
        relay_.ask({"POST", "/api/sync/report",
                    json::object{{"workstation_id", workstation_}, {"items", folder_.present()}}});

        outcome_ = Exit::success;
        json::value page = json::object{{"has_more", true}, {"next", ""}};
        while (page.at("has_more") == true) {
            page = relay_.get("/api/sync/diff?workstation_id=" + workstation_ +
                              "&after=" + escape(text_of(page.at("next"))));
            // After a rename, the report has an outdated part number.
            if (folder_.identify(page.at("items").as_array())) {
                return update();
            }
            for (const json::value& change : page.at("items").as_array()) {
                apply(change);
            }
        }
        for (const json::value& entry : folder_.arrange()) {
            show(entry.as_object(), "moved");
        }
        if (outcome_ == Exit::success) {
            folder_.remove_partial_downloads();
        }
        return outcome_;
    }

    const std::string& workstation() const { return workstation_; }

private:
    // What goes wrong with one file stops no other, unless the relay itself is out of reach.
    void apply(const json::value& change) {
        const std::string item = text_of(change.at("part_number"));
        try {
            if (change.at("change") == "removed") {
                bool is_deleted = false;
                const json::object entry = folder_.drop(item, options_.prunes, is_deleted);
                acknowledge(entry, is_deleted ? "deleted" : "no longer followed");
            } else if (change.at("download_url").is_string()) {
                acknowledge(fetch(item, change), "fetched");
            } else {
                warn("warning: " + item + " has no file yet");
            }
        } catch (const Problem& problem) {
            const auto* refusal = dynamic_cast<const Refusal*>(&problem);
            const bool is_of_storage =
                refusal && (refusal->error() == "storage" || refusal->body.contains("storage"));
            if (problem.code == Exit::denied ||
                (problem.code == Exit::unavailable && !is_of_storage)) {
                throw;
            }
            warn(item + ": " + problem.what());
            outcome_ = std::max(outcome_, problem.code);
        } catch (const std::filesystem::filesystem_error& error) {
            warn(item + ": " + error.what());
            outcome_ = std::max(outcome_, Exit::failure);
        }
    }

    json::object fetch(const std::string& item, const json::value& change) {
        return folder_.store(
            change, base_of(item, change),
            [&](const Path& partial) {
                download(relay_, text_of(change.at("download_url")),
                         text_of(change.at("file_hash")), partial, item);
            },
            [&](const std::string& committed_hash) { confirm_replacing(item, committed_hash); });
    }

    void confirm_replacing(const std::string& item, const std::string& committed_hash) {
        // An editor that has the old content open would save it under the new base.
        if (is_being_edited(item)) {
            throw Problem("the file is left as it is while you have an edit session on the item",
                          Exit::conflict);
        }
        if (!committed_hash.empty() &&
            std::ranges::count(fetch_history(relay_, item).file_hashes, committed_hash) == 0) {
            throw Problem(
                "the file is left as it is, since it is a revision that the relay no "
                "longer has; move it away to get the relay's version",
                Exit::conflict);
        }
    }

    bool is_being_edited(const std::string& item) try {
        const json::value listed = relay_.get(item_path(item) + "/edit-sessions");
        const json::array& sessions = listed.at("sessions").as_array();
        const json::value user =
            sessions.empty() ? json::value() : relay_.get("/api/me").at("name");
        return std::ranges::any_of(sessions,
                                   [&](const json::value& one) { return one.at("user") == user; });
    } catch (const Refusal& refusal) {
        // An administrator may have switched sessions off.
        if (refusal.code == Exit::unavailable) {
            throw;
        }
        return false;
    }

    Base base_of(const std::string& item, const json::value& change) {
        if (change.at("is_checkpoint") == false) {
            return {change.at("revision").to_number<int>(), "", text_of(change.at("file_hash"))};
        }
        Base base{std::nullopt, text_of(change.at("checkpoint_id"))};
        const json::value listed = relay_.get(item_path(item) + "/checkpoints");
        for (const json::value& checkpoint : listed.at("checkpoints").as_array()) {
            const json::value* revision = checkpoint.as_object().if_contains("base_revision");
            if (text_of(checkpoint.at("id")) == base.checkpoint && revision &&
                revision->is_int64()) {
                base.revision = revision->to_number<int>();
                base.file_hash = fetch_history(relay_, item).hash_of(*base.revision);
            }
        }
        return base;
    }

    void acknowledge(json::object entry, const std::string& action) {
        entry["workstation_id"] = workstation_;
        entry["removed"] = entry.at("is_wanted") == false;
        relay_.ask({"POST", "/api/sync/ack", entry});
        show(entry, action);
    }

    void show(json::object entry, const std::string& action) const {
        entry["action"] = action;
        relay_.show(entry, text_of(entry.at("file")) + ": " + action);
    }

    const SyncOptions& options_;
    Relay relay_;
    const std::string workstation_;
    SyncedFolder folder_;
    Exit outcome_ = Exit::success;
};

Exit sync(const GlobalOptions& global, const SyncOptions& options) {
    if (!options.follows) {
        return Syncer(global, options).update();
    }
    catch_stop_signals();
    std::optional<Syncer> syncer;
    Relay stream(global);
    const auto on_event = [&](const std::string&, const std::string&) {
        // The stream then opens again, which starts the next try.
        if (syncer->update() == Exit::unavailable) {
            throw Problem("some files could not be fetched", Exit::unavailable);
        }
        return true;
    };
    outlast_outage([&] {
        if (!syncer) {
            syncer.emplace(global, options);
        }
        follow_events(stream, "workstation_id=" + syncer->workstation(), on_event);
    });
    return Exit::success;
}

}  // namespace

void add_sync_command(CommandLine& line) {
    auto [parser, options] =
        line.add("sync", sync, "Bring a folder up to date with this workstation's subscriptions");
    parser.add_option("DIR", options.path, "The folder")->required();
    parser.add_flag("--follow", options.follows, "Keep it so");
    parser.add_flag("--prune", options.prunes,
                    "Delete unchanged files that are no longer subscribed to");
}

}  // namespace dag::cli
