// dagctl commit --merge.
#include <algorithm>

#include "cli/workspace/checkout/working_file.hpp"
#include "cli/workspace/items/stored_item.hpp"
#include "cli/workspace/items/upload.hpp"

namespace dag::cli {
namespace {

// Others may go on committing during each merge.
constexpr int max_merges = 5;

Base require_base(Context& relay, const Options& options, const WorkingFile& file) {
    const History history = fetch_history(relay, options.item);
    Base base = base_of(history, file.home).value_or(Base{});
    base.revision = file.base ? file.base : base.revision;
    if (!base.revision && history.latest_revision() > 0) {
        const std::string doubt = base.doubt.empty() ? "" : options.path + ' ' + base.doubt + "; ";
        throw Problem(doubt + "it is not known which revision of " + options.item + ' ' +
                          options.path + " started from, which a merge needs; --base N says it",
                      Exit::conflict);
    }
    return base;
}

// The merge is from the revision, so an object that both got from a checkpoint may now be doubled.
bool may_share_checkpoint(Context& relay, const Options& options, const Base& base) {
    if (base.checkpoint.empty()) {
        return false;
    }
    const json::value listed = relay.get(item_path(options.item) + "/checkpoints");
    const json::value user = relay.get("/api/me").at("name");
    return std::ranges::none_of(listed.at("checkpoints").as_array(), [&](const json::value& one) {
        return text_of(one.at("id")) == base.checkpoint && one.at("user") == user;
    });
}

std::optional<json::value> commit_unless_stale(Context& relay, const Options& options) try {
    return commit_file(relay, options);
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

}  // namespace

Exit commit_merging(const Options& given) {
    Options options = given;
    Context relay(options);
    WorkingFile file = working_file_of(options);
    if (std::filesystem::is_directory(file.path)) {
        throw Problem("--merge needs a .FCStd file, not an unpacked one", Exit::usage);
    }
    if (options.create) {
        create_item(relay, options.item);
    }
    const Base base = require_base(relay, options, file);
    options.base_revision = base.revision.value_or(0);
    catch_stop_signals();

    json::array updates;
    std::optional<BaseKeeper> keeper;
    const auto refuse = [&](const std::string& message) {
        if (options.as_json) {
            print_json(json::object{{"revision", nullptr}, {"updates", updates}});
        }
        return Problem(message, Exit::conflict);
    };
    for (int merges = 0;; ++merges) {
        if (auto result = commit_unless_stale(relay, options)) {
            result->as_object()["updates"] = updates;
            relay.show(*result, "Committed revision " + text_of(result->at("revision")) + " of " +
                                    options.item + " (" + options.status + ").");
            return Exit::success;
        }
        if (merges == max_merges) {
            throw refuse("nothing is committed, since others kept committing; try again");
        }
        file.base = options.base_revision;
        Update own;
        for (const Update& update : Updater(relay, options).update_file(file, false)) {
            updates.push_back((own = update).to_json());
            if (!options.as_json) {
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
                         (file.is_copy() || given.base_revision
                              ? " with --base " + std::to_string(own.revision)
                              : ""));
        }
        options.base_revision = own.revision;
        if (file.is_copy() && !keeper) {
            keeper.emplace(fetch_history(relay, options.item), file.home, base);
        }
    }
}

}  // namespace dag::cli
