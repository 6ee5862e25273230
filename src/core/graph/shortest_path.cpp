#include "core/graph/shortest_path.hpp"

#include "core/text/text.hpp"

namespace dag {
namespace {

constexpr std::size_t names_in_detail = 1000;

}  // namespace

std::string format_path(const std::vector<std::string>& names, std::size_t limit) {
    std::string text;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (names.size() > limit && i == limit / 2) {
            text += "... -> ";
            i = names.size() - limit / 2;
        }
        text += abbreviate(names[i], 200) + (i + 1 < names.size() ? " -> " : "");
    }
    return text;
}

std::string format_cycle(const std::vector<std::string>& names, std::size_t limit) {
    return format_path(names, limit) + " -> " + abbreviate(names.front(), 200);
}

CycleError::CycleError(const std::string& culprit, std::vector<std::string> cycle)
    : Error(sqlstate::cycle,
            culprit + " would close a cycle: " + format_cycle(cycle, names_in_message)),
      names(std::move(cycle)) {
    if (names.size() > names_in_message) {
        detail = "The cycle has " + std::to_string(names.size()) +
                 " nodes: " + format_cycle(names, names_in_detail);
    }
}

}  // namespace dag
