// dagctl checkpoint and commit.
#include "cli/workspace/items/upload.hpp"

#include "cli/workspace/items/assembly_sync.hpp"
#include "cli/workspace/items/bases.hpp"
#include "core/graph/shortest_path.hpp"
#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/packing.hpp"

namespace dag::cli {
namespace {

// A file on its way to an item. All that can be wrong with it is found before anything is sent.
class Upload {
public:
    enum class Cycles { refuse, leave_out_graph };

    Upload(Context& relay, const Options& options, Cycles cycles)
        : relay_(relay),
          options_(options),
          original_(
              document_path(options.original_path.empty() ? options.path : options.original_path)) {
        Path file = options.path;
        if (is_document(file)) {
            try {
                read_graphs();
            } catch (const CycleError& cycle) {
                if (cycles == Cycles::refuse) {
                    throw;
                }
                leave_out_graph(cycle);
            }
            if (std::filesystem::is_directory(document_path(file))) {
                file = packed_.emplace(document_path(file)).file();
            }
        }
        file_ = file;
        hash_ = hash_file(file);
        if (options.create) {
            create_item(relay, options.item);
        }
        history = fetch_history(relay, options.item);
    }

    // Nothing, after a warning, if it cannot be known.
    std::optional<Base> base() const {
        std::optional<Base> known = base_of(history, original_);
        if (options_.base_revision && (!known || known->revision != options_.base_revision)) {
            known = Base{options_.base_revision, ""};
        }
        const bool is_doubtful = known && !known->doubt.empty();
        if ((!known || is_doubtful) && history.latest_revision() == 0 &&
            history.checkpoint.is_null()) {
            known = Base{0, ""};
        } else if (is_doubtful) {
            const std::string latest = std::to_string(history.latest_revision());
            throw Problem(options_.path + ' ' + known->doubt +
                              ". Nothing was stored: make sure that it has the work of the relay's "
                              "revision " +
                              latest + ", and then say --base " + latest,
                          Exit::conflict);
        }
        if (!known || !known->revision) {
            warn("warning: it is not known which revision of " + options_.item + ' ' +
                 options_.path + " started from, so it may undo others' edits; --base N says it");
            return std::nullopt;
        }
        return known;
    }

    json::value send(const std::string& route, json::object request) const {
        request["file_hash"] = hash_;
        request["file_name"] = std::filesystem::is_directory(original_)
                                   ? document_name(original_) + ".FCStd"
                                   : repair_utf8(original_.filename().string());
        Call call("POST", item_path(options_.item) + route, std::move(request));
        call.file = file_;
        call.progress_label = options_.path;
        call.make_idempotent();
        return relay_.ask(call);
    }

    void record(const Base& base, bool is_committed) const {
        record_base(history, original_, base, is_committed ? hash_ : "");
    }

    void leave_out_graph(const std::exception& cycle) {
        graphs.reset();
        warn(std::string("warning: the file is stored, but the graph stays as it is: ") +
             cycle.what());
    }

    History history;
    // Nothing if the file is no FreeCAD document, or its graph is left out.
    std::optional<AssemblySync> graphs;

private:
    // What is wrong with a linked file must not keep this one from being saved.
    void read_graphs() {
        constexpr auto leave_out = AssemblySync::UnknownItems::leave_out;
        const Document document(options_.path, original_);
        std::string complaint;
        try {
            graphs.emplace(relay_, options_, document, !options_.without_cross_edges, leave_out);
            return;
        } catch (const Problem& problem) {
            if (problem.code != Exit::failure) {
                throw;
            }
            complaint = problem.what();
        } catch (const Error& error) {
            complaint = error.what();
        }
        graphs.emplace(relay_, options_, document, false, leave_out);
        warn("warning: the links and the BOM stay as they are: " + complaint);
    }

    Context& relay_;
    const Options& options_;
    const Path original_;
    std::optional<PackedFolder> packed_;
    Path file_;
    std::string hash_;
};

// A commit is checked by revision only. The checkpoint stays, and its author's commit is refused.
void warn_of_other_checkpoint(Context& relay, const History& history, const Base& base) {
    if (history.checkpoint.is_object() && text_of(history.checkpoint.at("id")) != base.checkpoint &&
        history.checkpoint.at("user") != relay.get("/api/me").at("name")) {
        warn("warning: this revision did not start from the checkpoint that " +
             text_of(history.checkpoint.at("user")) + " has published");
    }
}

template <class Save>
Exit explain_stale(Save save) try {
    save();
    return Exit::success;
} catch (const Refusal& refusal) {
    if (refusal.error() != "stale_version") {
        throw;
    }
    const auto member = [&](const char* name) {
        return refusal.body.contains(name) ? text_of(refusal.body.at(name)) : "";
    };
    const std::string checkpoint = member("latest_checkpoint");
    throw Problem(std::string(refusal.what()) + ". Nothing was stored: bring that work into your " +
                      "file, and then say --base " + member("latest_revision") +
                      (checkpoint.empty() ? "" : " --base-checkpoint " + checkpoint),
                  Exit::conflict);
}

json::value checkpoint_file(Context& relay, const Options& options) {
    Upload upload(relay, options, Upload::Cycles::leave_out_graph);
    json::object request{{"context", options.context}};
    if (!options.session.empty()) {
        request["session_id"] = options.session;
    }
    const bool is_private = options.context == "autosave" || options.context == "sketch_close";
    if (const std::optional<Base> base = is_private ? std::nullopt : upload.base()) {
        request["base_revision"] = base->revision.value_or(0);
        const std::string checkpoint = options.base_checkpoint.value_or(base->checkpoint);
        if (!checkpoint.empty()) {
            request["base_checkpoint"] = checkpoint;
        }
    }
    if (upload.graphs) {
        request["dag"] = upload.graphs->own_payload();
    }
    // Only the server sees a cycle that runs through other items.
    const auto meets_cycle = [&](const auto& step) {
        try {
            step();
            return false;
        } catch (const Refusal& refusal) {
            if (refusal.error() != "cycle") {
                throw;
            }
            upload.leave_out_graph(refusal);
            return true;
        }
    };
    json::value result;
    if (meets_cycle([&] { result = upload.send("/checkpoint", request); })) {
        request.erase("dag");
        result = upload.send("/checkpoint", request);
    }
    if (result.at("published") == true) {
        upload.record({upload.history.latest_revision(), text_of(result.at("checkpoint_id"))},
                      false);
    }
    if (upload.graphs && result.at("dag").is_object()) {
        meets_cycle([&] { upload.graphs->run(result.at("dag").at("revision").to_number<int>()); });
    }
    return result;
}

}  // namespace

json::value commit_file(Context& relay, const Options& options) {
    Upload upload(relay, options, Upload::Cycles::refuse);
    json::object request{{"status", options.status}};
    const std::optional<Base> base = upload.base();
    if (base) {
        request["base_revision"] = base->revision.value_or(0);
    }
    const json::value result = upload.send("/revisions", request);
    const int revision = result.at("revision").to_number<int>();
    upload.record({revision, ""}, true);
    if (base) {
        warn_of_other_checkpoint(relay, upload.history, *base);
    }
    try {
        if (upload.graphs) {
            upload.graphs->run(revision);
        }
    } catch (const Problem& problem) {
        throw Problem("revision " + std::to_string(revision) + " is committed, but its graph and " +
                          "links are not up to date until a push: " + problem.what(),
                      problem.code);
    }
    return result;
}

Exit checkpoint(const Options& options) {
    Context relay(options);
    return explain_stale([&] {
        const json::value result = checkpoint_file(relay, options);
        relay.show(result,
                   "Checkpoint " + text_of(result.at("checkpoint_id")) +
                       "; subscribers told: " + text_of(result.at("subscribers_notified")) +
                       (result.at("dag").is_object()
                            ? "; dirtied: " + text_of(result.at("dag").at("dirtied"))
                            : "") +
                       (result.at("session_released") == true ? "; session released." : "."));
    });
}

Exit commit(const Options& options) {
    Context relay(options);
    return explain_stale([&] {
        const json::value result = commit_file(relay, options);
        relay.show(result, "Committed revision " + text_of(result.at("revision")) + " of " +
                               options.item + " (" + options.status + ").");
    });
}

}  // namespace dag::cli
