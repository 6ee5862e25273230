// The text form of a cone.
#include <charconv>

#include "core/base/error.hpp"
#include "core/base/limits.hpp"
#include "core/graph/cone.hpp"
#include "core/text/text.hpp"

namespace dag {
namespace {

class Scanner {
public:
    explicit Scanner(std::string_view text) : text_(text) {}

    bool accept(char expected) {
        const bool found = at_ < text_.size() && text_[at_] == expected;
        at_ += found ? 1 : 0;
        return found;
    }

    void expect(char expected) {
        if (!accept(expected)) {
            fail(std::string("\"") + expected + '"');
        }
    }

    void expect_end() const {
        if (at_ != text_.size()) {
            fail("the end");
        }
    }

    std::uint32_t number(std::uint32_t lowest, std::uint32_t highest) {
        std::uint32_t value = 0;
        const auto [end, error] =
            std::from_chars(text_.data() + at_, text_.data() + text_.size(), value);
        if (error != std::errc() || value < lowest || value > highest) {
            fail("a number from " + std::to_string(lowest) + " to " + std::to_string(highest));
        }
        at_ = end - text_.data();
        return value;
    }

private:
    [[noreturn]] void fail(const std::string& expected) const {
        throw Error(sqlstate::bad_text,
                    "invalid input syntax for type dag.cone: " + in_quotes(text_),
                    "Expected " + expected + " at position " + std::to_string(at_ + 1) + ".");
    }

    std::string_view text_;
    std::size_t at_ = 0;
};

}  // namespace

void Cone::push_range(GraphId graph, Node first, Node last) {
    for (Node index = first / 64; index <= last / 64; ++index) {
        const std::uint64_t from = index == first / 64 ? UINT64_MAX << (first % 64) : UINT64_MAX;
        const std::uint64_t to = index == last / 64 ? UINT64_MAX >> (63 - last % 64) : UINT64_MAX;
        push(graph, index, from & to);
    }
}

Cone Cone::parse(std::string_view text) {
    Cone cone;
    Scanner scanner(text);
    scanner.expect('{');
    if (!scanner.accept('}')) {
        std::uint32_t graph = 0;
        do {
            graph = scanner.number(graph + 1, INT32_MAX);
            scanner.expect(':');
            Node next = 0;
            do {
                const Node first = scanner.number(next, limits::highest_number);
                const Node last =
                    scanner.accept('-') ? scanner.number(first, limits::highest_number) : first;
                cone.push_range(static_cast<GraphId>(graph), first, last);
                next = last + 1;
            } while (scanner.accept(','));
        } while (scanner.accept(';'));
        scanner.expect('}');
    }
    scanner.expect_end();
    return cone;
}

std::string Cone::to_text() const {
    std::string text = "{";
    GraphId graph = 0;
    Node first = 0;
    Node last = 0;
    const auto close_range = [&] {
        if (last != first) {
            text += '-' + std::to_string(last);
        }
    };
    for_each([&](GraphId node_graph, Node node) {
        if (node_graph != graph || node != last + 1) {
            close_range();
            text += node_graph == graph
                        ? ","
                        : (graph == 0 ? "" : ";") + std::to_string(node_graph) + ':';
            text += std::to_string(node);
            graph = node_graph;
            first = node;
        }
        last = node;
    });
    close_range();
    return text + '}';
}

}  // namespace dag
