#include "cli/work/runner.hpp"

namespace dag::cli {

std::string outcome_text(const json::value& claim, const std::string& outcome,
                         const NodeResult& result) {
    return text_of(claim.at("key")) + ": " + outcome +
           (result.failure ? ": " + *result.failure : "");
}

json::object outcome_json(const json::value& claim, const std::string& outcome,
                          const NodeResult& result) {
    json::object shown{{"key", claim.at("key")}, {"outcome", outcome}};
    if (result.failure) {
        shown["message"] = *result.failure;
    }
    return shown;
}

}  // namespace dag::cli
