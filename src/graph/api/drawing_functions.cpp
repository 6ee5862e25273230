// A graph in the DOT language and as a Mermaid flowchart.
#include <algorithm>

#include "core/base/interrupts.hpp"
#include "core/base/limits.hpp"
#include "graph/read/reader.hpp"
#include "graph/store/labels.hpp"
#include "pg/boundary/call.hpp"

namespace dag::graph {
namespace {

// Nodes and edges in the order of their keys, or of their numbers.
class Drawing {
public:
    enum class Order { keys, numbers };

    struct Arrow {
        std::size_t source;  // places in `nodes`
        std::size_t target;
        std::string type;
        friend auto operator<=>(const Arrow&, const Arrow&) = default;
    };

    Drawing(Graph& graph, Order order) : nodes(graph.nodes()), graph_(graph) {
        interruptible_sort(nodes, [&](Node left, Node right) {
            return order == Order::keys ? graph.key(left) < graph.key(right) : left < right;
        });
        boost::unordered_flat_map<Node, std::size_t> places;
        for (const Node node : nodes) {
            places.emplace(node, places.size());
        }
        InterruptPoll poll;
        for (std::size_t place = 0; place < nodes.size(); ++place, poll.tick()) {
            graph.for_each_edge(
                nodes[place], Direction::forward, [&](Node far, std::string_view label) {
                    arrows.push_back({place, places.at(far), std::string(type_in_label(label))});
                });
        }
        interruptible_sort(arrows);
    }

    std::string_view key(std::size_t place) const { return graph_.key(nodes[place]); }

    State state(std::size_t place) const {
        // A node that will be stored at the commit has no state yet.
        return graph_.header().unclean_count > 0 && nodes[place] < limits::highest_stored_number
                   ? graph_.states().get(nodes[place]).state
                   : State::clean;
    }

    std::vector<Node> nodes;
    std::vector<Arrow> arrows;

private:
    Graph& graph_;
};

// In a DOT label, backslashes start escapes and ampersands start entities.
std::string dot_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char letter : text) {
        quoted += letter == '&'                     ? "&amp;"
                  : letter == '\n'                  ? "\\n"
                  : letter == '\r'                  ? "\\r"
                  : letter == '\\' || letter == '"' ? std::string{'\\', letter}
                                                    : std::string{letter};
    }
    return quoted + '"';
}

// Mermaid reads HTML, Markdown and directives in labels, so all ASCII that could start one of them
// is written as a character code.
std::string mermaid_string(std::string_view text) {
    constexpr std::string_view special = "\"#$%&*:;<>\\`";
    std::string quoted = "\"";
    for (const char letter : text) {
        const bool is_plain =
            static_cast<unsigned char>(letter) >= ' ' && special.find(letter) == special.npos;
        quoted += is_plain ? std::string{letter} : '#' + std::to_string(letter) + ';';
    }
    return quoted + '"';
}

const char* dot_style(State state) {
    return state == State::dirty        ? R"( [style="filled,dashed", fillcolor=gold])"
           : state == State::validating ? R"( [style="filled,dotted", fillcolor=lightblue])"
           : state == State::failed     ? R"( [style="filled,bold", fillcolor=salmon])"
                                        : "";
}

}  // namespace

PG_DAG_FUNCTION(dag_to_dot) {
    call.require({"graph"});
    Reader reader;
    Graph& graph = reader.open_any(call.text(0));
    const Drawing drawing(graph, Drawing::Order::keys);
    std::string text = "digraph " + dot_string(graph.header().name) + " {\n";
    InterruptPoll poll;
    for (std::size_t place = 0; place < drawing.nodes.size(); ++place, poll.tick()) {
        text += "  " + dot_string(drawing.key(place)) + dot_style(drawing.state(place)) + ";\n";
    }
    for (const auto& [source, target, type] : drawing.arrows) {
        poll.tick();
        text += "  " + dot_string(drawing.key(source)) + " -> " + dot_string(drawing.key(target)) +
                (type == default_edge_type ? "" : " [label=" + dot_string(type) + ']') + ";\n";
    }
    call.return_value(text + "}\n");
}

PG_DAG_FUNCTION(dag_to_mermaid) {
    call.require({"graph"});
    Reader reader;
    Graph& graph = reader.open_any(call.text(0));
    // The numbers of an index's nodes differ from call to call.
    const bool is_stored = graph.source() == nullptr;
    const Drawing drawing(graph, is_stored ? Drawing::Order::numbers : Drawing::Order::keys);
    const auto name = [&](std::size_t place) {
        return 'n' + std::to_string(is_stored ? drawing.nodes[place] : place);
    };
    std::string text = "flowchart TD\n";
    InterruptPoll poll;
    for (std::size_t place = 0; place < drawing.nodes.size(); ++place, poll.tick()) {
        const State state = drawing.state(place);
        text += "  " + name(place) + '[' + mermaid_string(drawing.key(place)) + ']' +
                (state == State::clean ? "" : ":::" + std::string(name_of(state))) + '\n';
    }
    for (const auto& [source, target, type] : drawing.arrows) {
        poll.tick();
        text += "  " + name(source) + " -->" +
                (type == default_edge_type ? "" : '|' + mermaid_string(type) + '|') + ' ' +
                name(target) + '\n';
    }
    if (graph.header().unclean_count > 0) {
        text +=
            "  classDef dirty fill:gold,stroke-dasharray:6\n"
            "  classDef validating fill:lightblue,stroke-dasharray:2\n"
            "  classDef failed fill:salmon,stroke-width:3px\n";
    }
    call.return_value(text);
}

}  // namespace dag::graph
