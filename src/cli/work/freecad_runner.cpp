#include "cli/work/freecad_runner.hpp"

#include "core/text/text.hpp"

namespace dag::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int nodes_a_claim = 50;
constexpr std::size_t max_message_bytes = 2000;

}  // namespace

int Validation::run() try {
    int reported = 0;
    while (!is_stopping() && claim()) {
        // After the claim, since any later change to the graphs makes it void.
        prepare();
        for (; !claims_.empty(); claims_.pop_front(), ++reported) {
            report(claims_.front(), recompute(claims_.front()));
        }
    }
    return reported;
} catch (const Problem& problem) {
    if (problem.code != Exit::unavailable) {
        // The shortest lease puts a node on offer again.
        renew(1);
    }
    throw;
}

bool Validation::claim() {
    const json::value reply = relay_.ask(
        {"POST", path_ + "claim",
         json::object{{"max_nodes", nodes_a_claim}, {"lease_seconds", options_.lease_seconds}}});
    renewed_at_ = Clock::now();
    claims_.assign(reply.at("claims").as_array().begin(), reply.at("claims").as_array().end());
    return !claims_.empty();
}

void Validation::prepare() {
    if (!files_ || !files_->is_current()) {
        freecad_.reset();
        open_error_.reset();
        files_ = std::make_unique<GraphFiles>(relay_, downloads_, item_);
    }
}

json::object Validation::recompute(const json::value& claim) {
    const auto call = [&](const json::object& request) {
        return freecad_->call(request, [&] { renew_if_due(); });
    };
    if (!freecad_ && !open_error_) {
        freecad_ = std::make_unique<FreeCad>(options_.token,
                                             std::chrono::seconds(options_.time_limit_seconds));
        require_release(*freecad_, {{item_, release_of(files_->document())}});
        try {
            call({{"do", "open"}, {"path", files_->document().string()}});
        } catch (const FreeCadFailed& failure) {
            open_error_ = failure.what();
        }
    }
    if (open_error_) {
        return {{"message", *open_error_}};
    }
    // A cell's key is its sheet's name, a dot and its address.
    const std::string key = text_of(claim.at("key"));
    const std::string name = key.substr(0, key.find('.'));
    try {
        return call({{"do", "check"},
                     {"name", name},
                     {"member", name == key ? "" : key.substr(name.size() + 1)},
                     {"is_used_outside", files_->is_used_outside(name)}})
            .as_object();
    } catch (const FreeCadFailed& failure) {
        freecad_.reset();
        return {{"message", failure.what()}};
    }
}

void Validation::report(const json::value& claim, json::object result) {
    const bool has_failed = result.contains("message");
    const std::string message =
        has_failed ? abbreviate(text_of(result["message"]), max_message_bytes) : "";
    if (has_failed) {
        result["message"] = message;
    }
    result["key"] = claim.at("key");
    result["token"] = claim.at("token");
    const bool is_accepted =
        relay_.ask({"POST", path_ + (has_failed ? "fail" : "complete"), result}).at("accepted") ==
        true;
    const std::string outcome = !is_accepted ? "void" : has_failed ? "failed" : "clean";
    result.erase("token");
    result["part_number"] = item_;
    result["outcome"] = outcome;
    relay_.show(result, item_ + ' ' + text_of(claim.at("key")) + ": " + outcome +
                            (outcome == "failed" ? ": " + message : ""));
}

void Validation::renew(int seconds) {
    for (const json::value& claim : claims_) {
        relay_.ask({"POST", path_ + "renew",
                    json::object{{"key", claim.at("key")},
                                 {"token", claim.at("token")},
                                 {"lease_seconds", seconds}}});
    }
    renewed_at_ = Clock::now();
}

void Validation::renew_if_due() {
    if (Clock::now() - renewed_at_ > std::chrono::milliseconds(options_.lease_seconds * 250LL)) {
        renew(options_.lease_seconds);
    }
}

}  // namespace dag::cli
