#include "cli/work/freecad_runner.hpp"

#include "core/text/text.hpp"

namespace dag::cli {
namespace {

constexpr std::size_t max_message_bytes = 2000;

class EndedAttempt : public Attempt {
public:
    explicit EndedAttempt(NodeResult result) : result_(std::move(result)) {}

    bool has_ended() override { return true; }
    void ask_to_stop() override {}
    NodeResult result() const override { return result_; }

private:
    NodeResult result_;
};

}  // namespace

void FreeCadRunner::prepare() {
    if (!files_ || !files_->is_current()) {
        freecad_.reset();
        open_error_.reset();
        files_ = std::make_unique<GraphFiles>(relay_, downloads_, item_);
    }
}

json::object FreeCadRunner::recompute(const json::value& claim, FunctionRef<void()> keep_claims) {
    const auto call = [&](const json::object& request) {
        return freecad_->call(request, keep_claims);
    };
    if (!freecad_ && !open_error_) {
        freecad_ = std::make_unique<FreeCad>(relay_.options().token, time_limit_);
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

std::unique_ptr<Attempt> FreeCadRunner::start(const json::value& claim, int,
                                              FunctionRef<void()> keep_claims) {
    const json::object reply = recompute(claim, keep_claims);
    NodeResult result;
    if (const json::value* message = reply.if_contains("message")) {
        result.failure = abbreviate(text_of(*message), max_message_bytes);
    } else if (const json::value* hash = reply.if_contains("output_hash")) {
        result.output_hash = text_of(*hash);
    }
    return std::make_unique<EndedAttempt>(std::move(result));
}

void FreeCadRunner::conclude(const json::value& claim, const std::string& outcome,
                             const NodeResult& result) {
    json::object shown = outcome_json(claim, outcome, result);
    shown["part_number"] = item_;
    if (result.output_hash) {
        shown["output_hash"] = *result.output_hash;
    }
    relay_.show(shown, item_ + ' ' + outcome_text(claim, outcome, result));
}

}  // namespace dag::cli
