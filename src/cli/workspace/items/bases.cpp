#include "cli/workspace/items/bases.hpp"

#include <unistd.h>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "cli/base/output_file.hpp"
#include "formats/freecad/document/archive.hpp"

namespace dag::cli {
namespace {

namespace fs = std::filesystem;

// By the item's id, since the same part number on another server is another item.
std::optional<Path> record_path(const History& history, const Path& file) {
    const char* state = std::getenv("XDG_STATE_HOME");
    const char* home = std::getenv("HOME");
    const bool has_state = state != nullptr && state[0] == '/';
    if (!has_state && home == nullptr) {
        return std::nullopt;
    }
    const std::string name =
        Sha256().add(history.item_id).add(fs::weakly_canonical(file).string()).hex();
    return (has_state ? Path(state) : Path(home) / ".local/state") / "dagctl/bases" / name;
}

std::optional<Base> recorded_base(const History& history, const Path& file) {
    const std::optional<Path> path = record_path(history, file);
    if (std::error_code unreadable; !path || !fs::is_regular_file(*path, unreadable)) {
        return std::nullopt;
    }
    boost::system::error_code error;
    json::value record = json::parse(read_text_file(*path), error);
    if (!record.is_object() || !record.as_object()["revision"].is_int64()) {
        return std::nullopt;
    }
    return Base{static_cast<int>(record.at("revision").as_int64()),
                text_of(record.as_object()["checkpoint"]),
                text_of(record.as_object()["file_hash"])};
}

}  // namespace

History fetch_history(Relay& relay, const std::string& part_number) {
    const std::string path = item_path(part_number);
    History history{part_number, text_of(relay.get(path).at("id")), {}, {}};
    const json::value listed = relay.get(path + "/revisions");
    for (const json::value& revision : listed.at("revisions").as_array()) {
        history.file_hashes.push_back(text_of(revision.at("file_hash")));
    }
    try {
        json::value checkpoint = relay.get(path + "/checkpoint/latest");
        if (checkpoint.at("revision") == history.latest_revision()) {
            history.checkpoint = std::move(checkpoint);
        }
    } catch (const Refusal& refusal) {
        // An administrator may have switched checkpoints off.
        if (refusal.code == Exit::unavailable) {
            throw;
        }
    }
    return history;
}

std::optional<Base> base_of(const History& history, const Path& given) {
    const Path file = document_path(given);
    const std::string hash = fs::is_regular_file(file) ? hash_file(file) : "";
    if (history.checkpoint.is_object() && text_of(history.checkpoint.at("file_hash")) == hash) {
        return Base{history.latest_revision(), text_of(history.checkpoint.at("id"))};
    }
    std::optional<Base> base = synced_base(file, history.part_number, history.item_id);
    base = base ? base : recorded_base(history, file);
    if (base && base->revision && !base->file_hash.empty() &&
        base->file_hash != history.hash_of(*base->revision)) {
        base = Base{std::nullopt, "", "",
                    "started from a revision " + std::to_string(*base->revision) +
                        " that the relay no longer has, as after a restore or a deletion"};
    }
    if (!history.file_hashes.empty() && history.file_hashes.back() == hash &&
        (!base || base->revision != history.latest_revision())) {
        return Base{history.latest_revision(), ""};
    }
    return base;
}

void record_base(const History& history, const Path& given, Base base,
                 const std::string& committed_hash) try {
    const Path file = document_path(given);
    base.file_hash =
        committed_hash.empty() ? history.hash_of(base.revision.value_or(0)) : committed_hash;
    if (record_synced_base(file, history.part_number, history.item_id, base, committed_hash)) {
        return;
    }
    const std::optional<Path> path = record_path(history, file);
    if (!path) {
        throw Problem("neither XDG_STATE_HOME nor HOME is set");
    }
    fs::create_directories(path->parent_path());
    const Path partial = Path(*path).concat('.' + std::to_string(getpid()));
    OutputFile output(partial);
    output.clear();
    output.add(json::serialize(
        json::object{{"item", history.part_number},
                     {"file", repair_utf8(file.string())},
                     {"revision", base.revision ? json::value(*base.revision) : json::value()},
                     {"checkpoint", base.checkpoint},
                     {"file_hash", base.file_hash}}));
    output.finish();
    fs::rename(partial, *path);
} catch (const std::runtime_error& error) {
    warn("warning: cannot record the base of " + given.string() + ": " + error.what());
}

}  // namespace dag::cli
