// The order of stages, and the stages that a path concerns.
#include <algorithm>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "features/pipeline/stage.hpp"
#include "graph/read/order.hpp"
#include "graph/read/traversal.hpp"
#include "pg/boundary/call.hpp"

namespace dag::pipeline {
namespace {

using graph::Graph;
using graph::NodeRef;
using Keys = std::vector<std::string_view>;

void sort_by_key(Graph& graph, std::vector<Node>& nodes) {
    std::vector<std::pair<std::string_view, Node>> keyed;
    keyed.reserve(nodes.size());
    for (const Node node : nodes) {
        keyed.emplace_back(graph.key(node), node);
    }
    interruptible_sort(keyed);
    std::ranges::transform(keyed, nodes.begin(), [](const auto& entry) { return entry.second; });
}

// Those that nothing depends on, by key.
std::vector<Node> final_stages(Graph& graph) {
    std::vector<Node> nodes = graph.nodes();
    std::erase_if(nodes, [&](Node node) { return graph.has_edges(node, Direction::forward); });
    sort_by_key(graph, nodes);
    return nodes;
}

// The postorder of a depth-first search upstream, which takes a node's inputs by key.
Keys postorder(Graph& graph, const std::vector<Node>& targets) {
    std::vector<Node> stack(targets.rbegin(), targets.rend());
    std::vector<Node> inputs;
    SparseSet entered;
    SparseSet listed;
    Keys order;
    InterruptPoll poll;
    while (!stack.empty()) {
        poll.tick();
        const Node node = stack.back();
        if (entered.insert(node)) {
            inputs.clear();
            graph.for_each_neighbor(node, Direction::backward,
                                    [&](Node input) { inputs.push_back(input); });
            sort_by_key(graph, inputs);
            stack.insert(stack.end(), inputs.rbegin(), inputs.rend());
            continue;
        }
        stack.pop_back();
        if (listed.insert(node)) {
            order.push_back(graph.key(node));
        }
    }
    return order;
}

// The arguments are a pipeline and a path.
class PathQuestion {
public:
    explicit PathQuestion(const pg::Call& call) {
        call.require({"graph", "path"});
        path_ = normalize_path(graph::checked_key(call.text(1), "path"));
        index_.add(path_);
        graph_ = &graph::managed_by(reader_.open(call.text(0)), manager);
    }

    // By key.
    std::vector<Node> select(bool (*concerns)(pg::Json metadata, const PathIndex& path)) {
        std::vector<Node> stages;
        scan_stages(reader_.tables(), graph_->id(),
                    [&](Node number, std::string_view, pg::Json metadata) {
                        if (concerns(metadata, index_)) {
                            stages.push_back(number);
                        }
                    });
        sort_by_key(*graph_, stages);
        return stages;
    }

    Keys keys_of(const std::vector<Node>& stages) {
        Keys keys;
        for (const Node stage : stages) {
            keys.push_back(graph_->key(stage));
        }
        return keys;
    }

    // The stages with their dependents in this pipeline, by level.
    Keys with_dependents(const std::vector<Node>& stages) {
        std::vector<NodeRef> starts;
        starts.reserve(stages.size());
        for (const Node stage : stages) {
            starts.push_back({graph_, stage});
        }
        graph::Marks cone = reach(reader_, starts, Direction::forward);
        std::vector<Node> affected;
        cone.of(*graph_).for_each([&](Node node) { affected.push_back(node); });
        Keys keys;
        for (const graph::Leveled& stage : order_by_level(*graph_, affected)) {
            if (cone.contains({graph_, stage.number})) {
                keys.push_back(stage.key);
            }
        }
        return keys;
    }

private:
    std::string path_;
    PathIndex index_;
    graph::Reader reader_;
    Graph* graph_ = nullptr;
};

}  // namespace

PG_DAG_FUNCTION(dag_execution_order) {
    call.require({"graph", "", "strategy"});
    const std::string_view strategy = call.text(2);
    if (strategy != "levels" && strategy != "depth_first") {
        throw Error(sqlstate::bad_argument,
                    "strategy must be levels or depth_first, not " + in_quotes(strategy));
    }
    graph::Reader reader;
    Graph& graph = reader.open(call.text(0));
    std::vector<Node> targets;
    for (const std::string_view key : call.is_null(1) ? Keys() : call.texts(1, "stages")) {
        targets.push_back(graph.require(key));
    }
    if (targets.empty()) {
        targets = final_stages(graph);
    }

    Keys order;
    if (strategy == "depth_first") {
        order = postorder(graph, targets);
    } else {
        for (const graph::Leveled& stage : order_by_level(graph, targets)) {
            order.push_back(stage.key);
        }
    }
    call.return_value(order);
}

PG_DAG_FUNCTION(dag_stages_writing) {
    PathQuestion question(call);
    call.return_value(question.keys_of(question.select(writes_path)));
}

PG_DAG_FUNCTION(dag_stages_reading) {
    PathQuestion question(call);
    call.return_value(question.keys_of(question.select(reads_path)));
}

PG_DAG_FUNCTION(dag_stages_affected_by) {
    PathQuestion question(call);
    call.return_value(
        question.with_dependents(question.select([](pg::Json metadata, const PathIndex& path) {
            return !is_frozen(metadata) && reads_path(metadata, path);
        })));
}

}  // namespace dag::pipeline
