#include "features/validation/selection.hpp"

#include <algorithm>

#include "core/base/interrupts.hpp"
#include "graph/read/traversal.hpp"
#include "graph/store/records.hpp"

namespace dag::validation {
namespace {

using graph::NodeRef;

// After so many ready nodes that no target needs, it is better to search from the targets.
constexpr std::size_t max_misses = 64;

// A choosy worker goes on where it last found work, and so passes over others' nodes only once.
graph::NodeId last_chosen{};

class Selector {
public:
    Selector(graph::Reader& reader, graph::Graph& graph, const Wanted& wanted)
        : reader_(reader), graph_(graph), wanted_(wanted) {}

    std::vector<Node> run() {
        const bool is_choosy = wanted_.targets || wanted_.types;
        const Node from = is_choosy && last_chosen.graph == graph_.id() ? last_chosen.number : 0;
        graph_.states().scan_ready(from, [&](Node node) { return consider(node); });
        if (from > 0 && goes_on()) {
            graph_.states().scan_ready(0, [&](Node node) { return node < from && consider(node); });
        }
        if (misses_ > max_misses) {
            chosen_.clear();
            search_from_targets();
        }
        if (is_choosy && !chosen_.empty()) {
            last_chosen = {graph_.id(), chosen_.back()};
        }
        return chosen_;
    }

private:
    bool goes_on() const { return chosen_.size() < wanted_.count && misses_ <= max_misses; }

    bool has_wanted_type(Node node) {
        bool is_wanted = !wanted_.types;
        if (wanted_.types) {
            with_node(reader_.tables(), {graph_.id(), node}, [&](const pg::Row& row, pg::RowId) {
                is_wanted =
                    std::ranges::count(*wanted_.types, row.text(graph::node_table::type)) > 0;
            });
        }
        return is_wanted;
    }

    bool is_needed(Node node) {
        return !wanted_.targets || std::ranges::any_of(*wanted_.targets, [&](Node target) {
            const bool needs = reaches(reader_, {&graph_, node}, {&graph_, target});
            misses_ += needs ? 0 : 1;
            return needs;
        });
    }

    bool consider(Node node) {
        check_interrupts();
        if (is_needed(node) && has_wanted_type(node)) {
            chosen_.push_back(node);
        }
        return goes_on();
    }

    // Upstream, through the nodes that wait for an input.
    void search_from_targets() {
        graph::Marks seen;
        std::vector<NodeRef> waiting;
        const auto arrive = [&](NodeRef node) {
            if (!node.is_clean() && seen.insert(node)) {
                if (!node.has_clean_inputs()) {
                    waiting.push_back(node);
                } else if (node.graph == &graph_ && node.status().ready &&
                           has_wanted_type(node.number)) {
                    chosen_.push_back(node.number);
                }
            }
            return chosen_.size() < wanted_.count;
        };
        bool wants_more = std::ranges::all_of(
            wanted_.targets.value(), [&](Node target) { return arrive({&graph_, target}); });
        for (InterruptPoll poll; wants_more && !waiting.empty(); poll.tick()) {
            const NodeRef node = waiting.back();
            waiting.pop_back();
            wants_more = reader_.scan_neighbors(node, Direction::backward, arrive);
        }
    }

    graph::Reader& reader_;
    graph::Graph& graph_;
    const Wanted& wanted_;
    std::vector<Node> chosen_;
    std::size_t misses_ = 0;
};

}  // namespace

std::vector<Node> select_ready(graph::Reader& reader, graph::Graph& graph, const Wanted& wanted) {
    return Selector(reader, graph, wanted).run();
}

}  // namespace dag::validation
