#include "cli/workspace/items/upload.hpp"

#include "cli/workspace/items/bases.hpp"
#include "core/graph/shortest_path.hpp"
#include "formats/freecad/document/archive.hpp"
#include "formats/freecad/document/packing.hpp"

namespace dag::cli {
namespace {

// A file on its way to an item.
class Upload {
public:
    enum class Cycles { refuse, leave_out_graph };

    Upload(Relay& relay, const FileToStore& given, Cycles cycles)
        : relay_(relay),
          given_(given),
          original_(document_path(given.original_path.empty() ? given.path : given.original_path)) {
        Path file = given.path;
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
        if (given.assembly.creates_items) {
            create_item(relay, given.assembly.item);
        }
        history = fetch_history(relay, given.assembly.item);
    }

    // Nothing, after a warning, if it cannot be known.
    std::optional<Base> base() const {
        std::optional<Base> known = base_of(history, original_);
        if (given_.base_revision && (!known || known->revision != given_.base_revision)) {
            known = Base{given_.base_revision, ""};
        }
        const bool is_doubtful = known && !known->doubt.empty();
        if ((!known || is_doubtful) && history.latest_revision() == 0 &&
            history.checkpoint.is_null()) {
            known = Base{0, ""};
        } else if (is_doubtful) {
            const std::string latest = std::to_string(history.latest_revision());
            throw Problem(given_.path + ' ' + known->doubt +
                              ". Nothing was stored: make sure that it has the work of the relay's "
                              "revision " +
                              latest + ", and then say --base " + latest,
                          Exit::conflict);
        }
        if (!known || !known->revision) {
            warn("warning: it is not known which revision of " + given_.assembly.item + ' ' +
                 given_.path + " started from, so it may undo others' edits; --base N says it");
            return std::nullopt;
        }
        return known;
    }

    json::value send(const std::string& route, json::object request) const {
        request["file_hash"] = hash_;
        request["file_name"] = std::filesystem::is_directory(original_)
                                   ? document_name(original_) + ".FCStd"
                                   : repair_utf8(original_.filename().string());
        Call call("POST", item_path(given_.assembly.item) + route, std::move(request));
        call.file = file_;
        call.progress_label = given_.path;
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
        const Document document(given_.path, original_);
        std::string complaint;
        try {
            graphs.emplace(relay_, given_.assembly, document, leave_out);
            return;
        } catch (const Problem& problem) {
            if (problem.code != Exit::failure) {
                throw;
            }
            complaint = problem.what();
        } catch (const Error& error) {
            complaint = error.what();
        }
        AssemblySettings alone = given_.assembly;
        alone.leaves_out_links = true;
        graphs.emplace(relay_, alone, document, leave_out);
        warn("warning: the links and the BOM stay as they are: " + complaint);
    }

    Relay& relay_;
    const FileToStore& given_;
    const Path original_;
    std::optional<PackedFolder> packed_;
    Path file_;
    std::string hash_;
};

// A commit is checked by revision only. The checkpoint stays, and its author's commit is refused.
void warn_of_other_checkpoint(Relay& relay, const History& history, const Base& base) {
    if (history.checkpoint.is_object() && text_of(history.checkpoint.at("id")) != base.checkpoint &&
        history.checkpoint.at("user") != relay.get("/api/me").at("name")) {
        warn("warning: this revision did not start from the checkpoint that " +
             text_of(history.checkpoint.at("user")) + " has published");
    }
}

}  // namespace

json::value commit_file(Relay& relay, const FileToStore& file, const std::string& status) {
    Upload upload(relay, file, Upload::Cycles::refuse);
    json::object request{{"status", status}};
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

json::value checkpoint_file(Relay& relay, const FileToStore& file,
                            const CheckpointSettings& settings) {
    Upload upload(relay, file, Upload::Cycles::leave_out_graph);
    json::object request{{"context", settings.context}};
    if (!settings.session.empty()) {
        request["session_id"] = settings.session;
    }
    const bool is_private = settings.context == "autosave" || settings.context == "sketch_close";
    if (const std::optional<Base> base = is_private ? std::nullopt : upload.base()) {
        request["base_revision"] = base->revision.value_or(0);
        const std::string checkpoint = settings.base_checkpoint.value_or(base->checkpoint);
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

void explain_refusal(const Refusal& refusal) {
    if (refusal.error() != "stale_version") {
        throw refusal;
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

}  // namespace dag::cli
