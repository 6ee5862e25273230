// The difference between two graphs. For stored ones it is found in SQL, with their hashes and
// metadata. An index has only keys, types and weights, and is compared here.
#include <map>

#include "features/questions/calls.hpp"
#include "features/questions/extract.hpp"
#include "pg/server/roles.hpp"

namespace dag::questions {
namespace {

// By whether it is an edge, and its keys: the types and weights of the edges between them.
using Part = std::tuple<bool, std::string_view, std::string_view>;
using Contents = std::map<Part, std::map<std::string, Decimal>>;

Contents contents_of(graph::Graph& graph) {
    Extract extract(graph);
    Contents contents;
    InterruptPoll poll;
    for (Node node = 0; node < extract.size(); ++node, poll.tick()) {
        contents[{false, extract.key(node), {}}];
    }
    for (std::size_t edge = 0; edge < extract.edges.size(); ++edge, poll.tick()) {
        const auto [source, target] = extract.edges[edge];
        contents[{true, extract.key(source), extract.key(target)}].emplace(
            extract.type(edge), extract.total_weight(edge));
    }
    return contents;
}

}  // namespace

PG_DAG_FUNCTION(dag_diff) {
    std::vector<std::pair<Part, const char*>> changes;
    graph::Reader reader;
    graph::Graph* const first = call.is_null(0) ? nullptr : &reader.open_any(call.text(0));
    graph::Graph* const second = call.is_null(1) ? nullptr : &reader.open_any(call.text(1));
    if (first == nullptr || second == nullptr || (!first->source() && !second->source())) {
        pg::call_private_twin(call);
        return;
    }
    Contents before = contents_of(*first);
    for (const auto& [part, edges] : contents_of(*second)) {
        const auto old = before.extract(part);
        if (!old || old.mapped() != edges) {
            changes.emplace_back(part, old ? "changed" : "added");
        }
    }
    for (const auto& [part, edges] : before) {
        changes.emplace_back(part, "removed");
    }
    interruptible_sort(changes);
    call.return_rows(changes.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        const auto& [is_edge, source, target] = changes[row].first;
        columns[0] = changes[row].second;
        columns[1] = is_edge ? pg::OptionalText() : source;
        columns[2] = is_edge ? source : pg::OptionalText();
        columns[3] = is_edge ? target : pg::OptionalText();
    });
}

}  // namespace dag::questions
