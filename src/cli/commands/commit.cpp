// dagctl commit.
//
// With --merge, a commit that the relay refuses as stale is followed by a merge of the latest
// revision into the file, and then by another commit. It stops short of committing whenever the
// merged file needs a person's eye.
#include <algorithm>

#include "cli/commands/documents.hpp"
#include "cli/workspace/checkout/working_file.hpp"

namespace dag::cli {
namespace {

struct CommitOptions {
    FileToStore file;
    std::string status = "draft";
    bool merges = false;
    int time_limit_seconds = 0;

    const std::string& item() const { return file.assembly.item; }
};

// Others may go on committing during each merge.
constexpr int max_merges = 5;

void show_committed(const Relay& relay, const CommitOptions& options, const json::value& result) {
    relay.show(result, "Committed revision " + text_of(result.at("revision")) + " of " +
                           options.item() + " (" + options.status + ").");
}

Base require_base(Relay& relay, const CommitOptions& options, const WorkingFile& file) {
    const History history = fetch_history(relay, options.item());
    Base base = base_of(history, file.home).value_or(Base{});
    base.revision = file.base ? file.base : base.revision;
    if (!base.revision && history.latest_revision() > 0) {
        const std::string doubt =
            base.doubt.empty() ? "" : options.file.path + ' ' + base.doubt + "; ";
        throw Problem(doubt + "it is not known which revision of " + options.item() + ' ' +
                          options.file.path +
                          " started from, which a merge needs; --base N says it",
                      Exit::conflict);
    }
    return base;
}

// The merge is from the revision, so an object that both got from a checkpoint may now be doubled.
bool may_share_checkpoint(Relay& relay, const CommitOptions& options, const Base& base) {
    if (base.checkpoint.empty()) {
        return false;
    }
    const json::value listed = relay.get(item_path(options.item()) + "/checkpoints");
    const json::value user = relay.get("/api/me").at("name");
    return std::ranges::none_of(listed.at("checkpoints").as_array(), [&](const json::value& one) {
        return text_of(one.at("id")) == base.checkpoint && one.at("user") == user;
    });
}

std::optional<json::value> commit_unless_stale(Relay& relay, const CommitOptions& options) try {
    return commit_file(relay, options.file, options.status);
} catch (const Refusal& refusal) {
    if (refusal.error() != "stale_version") {
        throw;
    }
    return std::nullopt;
}

// A commit records its revision for the original, which lacks what was merged into its copy.
class BaseKeeper {
public:
    BaseKeeper(History history, Path original, Base base)
        : history_(std::move(history)), original_(std::move(original)), base_(std::move(base)) {}
    BaseKeeper(const BaseKeeper&) = delete;
    ~BaseKeeper() { record_base(history_, original_, base_); }

private:
    History history_;
    Path original_;
    Base base_;
};

Exit commit_merging(Relay& relay, const CommitOptions& given) {
    CommitOptions options = given;
    WorkingFile file =
        working_file_of(options.file.path, options.file.original_path, options.file.base_revision);
    if (std::filesystem::is_directory(file.path)) {
        throw Problem("--merge needs a .FCStd file, not an unpacked one", Exit::usage);
    }
    if (options.file.assembly.creates_items) {
        create_item(relay, options.item());
    }
    const Base base = require_base(relay, options, file);
    options.file.base_revision = base.revision.value_or(0);
    catch_stop_signals();

    const UpdateSettings updating{options.item(), true, options.file.assembly.has_cells,
                                  std::chrono::seconds(options.time_limit_seconds)};
    json::array updates;
    std::optional<BaseKeeper> keeper;
    const auto refuse = [&](const std::string& message) {
        if (relay.options().as_json) {
            print_json(json::object{{"revision", nullptr}, {"updates", updates}});
        }
        return Problem(message, Exit::conflict);
    };
    for (int merges = 0;; ++merges) {
        if (auto result = commit_unless_stale(relay, options)) {
            result->as_object()["updates"] = updates;
            show_committed(relay, options, *result);
            return Exit::success;
        }
        if (merges == max_merges) {
            throw refuse("nothing is committed, since others kept committing; try again");
        }
        file.base = options.file.base_revision;
        Update own;
        for (const Update& update : Updater(relay, updating).update_file(file, false)) {
            updates.push_back((own = update).to_json());
            if (!relay.options().as_json) {
                update.print();
            }
        }
        if (!own.has_revision()) {
            throw refuse("nothing is committed");
        }
        if (!own.merge) {
            throw refuse("nothing is committed, since the file has no changes of its own");
        }
        if (!own.merge->is_safe() ||
            (!own.merge->renamed.empty() && may_share_checkpoint(relay, options, base))) {
            throw refuse("nothing is committed: review the merged file, and then commit it" +
                         (file.is_copy() || given.file.base_revision
                              ? " with --base " + std::to_string(own.revision)
                              : ""));
        }
        options.file.base_revision = own.revision;
        if (file.is_copy() && !keeper) {
            keeper.emplace(fetch_history(relay, options.item()), file.home, base);
        }
    }
}

Exit commit(const GlobalOptions& global, const CommitOptions& options) try {
    Relay relay(global);
    if (options.merges) {
        return commit_merging(relay, options);
    }
    show_committed(relay, options, commit_file(relay, options.file, options.status));
    return Exit::success;
} catch (const Refusal& refusal) {
    explain_refusal(refusal);
}

}  // namespace

void add_commit_command(CommandLine& line) {
    auto [parser, options] =
        line.add("commit", commit, "Upload the next revision, and sync its graph");
    add_item_argument(parser, options.file.assembly.item);
    add_choice(parser, "--status", options.status, "", {"draft", "review", "released", "obsolete"});
    add_file_options(parser, options.file);
    add_assembly_options(parser, options.file.assembly);
    parser.add_flag("--merge", options.merges,
                    "If someone has committed since, merge their revision into the file first");
    add_time_limit_option(parser, options.time_limit_seconds);
}

}  // namespace dag::cli
