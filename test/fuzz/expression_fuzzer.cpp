// Any text is a syntax error, or an expression that its canonical spelling gives back.
#include <cstdint>
#include <cstdlib>

#include "core/base/error.hpp"
#include "core/pull/expression.hpp"

namespace {

using dag::Expression;
using Words = Expression::Words;

void require(bool holds) {
    if (!holds) {
        std::abort();
    }
}

std::optional<Expression> read_and_respell(std::string_view text, Words words) {
    Expression parsed;
    try {
        parsed = Expression::parse(text, words, "input");
    } catch (const dag::Error&) {
        return std::nullopt;
    }
    const Expression again = Expression::parse(parsed.to_text(words), words, "spelling");
    require(again.head == parsed.head && again.arguments == parsed.arguments);
    return parsed;
}

}  // namespace

// The input is a pattern and, after a semicolon, a node. Without one it is both.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    const std::string_view text(reinterpret_cast<const char*>(data), size);
    const std::size_t split = text.find(';');
    const auto pattern = read_and_respell(text.substr(0, split), Words::are_variables);
    const auto node =
        read_and_respell(split == text.npos ? text : text.substr(split + 1), Words::are_strings);
    if (pattern && node) {
        const std::optional<dag::Bindings> bindings = pattern->match(*node);
        require(can_unify(*pattern, *node) == bindings.has_value());
        require(can_unify(*node, *pattern) == bindings.has_value());
        require(!bindings || pattern->substitute(*bindings).arguments == node->arguments);
    }
    return 0;
}
