// dag.verify: checks a graph's rows against each other and against the cache.
//
// It reads under the caller's snapshot and takes no locks on rows, so it can run beside writers.
// It reports damage and does not repair it. It does not check pages or indexes: amcheck does.
#include <algorithm>

#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "graph/api/checkers.hpp"
#include "graph/read/pending.hpp"
#include "graph/read/rights.hpp"
#include "graph/read/traversal.hpp"
#include "graph/store/cache.hpp"
#include "graph/store/input_hash.hpp"
#include "pg/boundary/call.hpp"

namespace dag::graph {
namespace {

constexpr std::size_t max_problems_a_graph = 100;

using Problems = std::vector<std::pair<std::string, std::string>>;

auto inputs_of(const Topology& topology, Slot slot) {
    std::vector<std::pair<Node, std::string_view>> inputs;
    topology.adjacency(Direction::backward).scan(slot, [&](Slot input, Label label) {
        inputs.emplace_back(topology.number(input), topology.label(label));
        return true;
    });
    interruptible_sort(inputs);
    return inputs;
}

bool have_same_contents(const Topology& cached, const Topology& stored) {
    Slot present = 0;
    InterruptPoll poll;
    for (Slot slot = 0; slot < cached.size(); ++slot, poll.tick()) {
        if (cached.is_present(slot)) {
            const std::optional<Slot> same = stored.find(cached.number(slot));
            if (!same || cached.key(slot) != stored.key(*same) ||
                inputs_of(cached, slot) != inputs_of(stored, *same)) {
                return false;
            }
            ++present;
        }
    }
    return present == stored.size();
}

class Verifier {
public:
    Verifier(Reader& reader, Graph& graph, Problems& problems)
        : reader_(reader),
          tables_(reader.tables()),
          graph_(graph),
          header_(graph.header()),
          problems_(problems) {}

    // Each step relies on those before it.
    void run() {
        for (const auto step :
             {&Verifier::check_rows, &Verifier::check_cache, &Verifier::check_cycles,
              &Verifier::check_states, &Verifier::check_features}) {
            if (found_ == 0) {
                (this->*step)();
            }
        }
    }

private:
    void report(const std::string& problem) {
        if (++found_ <= max_problems_a_graph) {
            problems_.emplace_back(header_.name, problem);
        }
    }

    void check_count(const char* what, std::int64_t stated, std::int64_t counted) {
        if (stated != counted) {
            report("the header counts " + std::to_string(stated) + ' ' + what + ", but there are " +
                   std::to_string(counted));
        }
    }

    bool exists(NodeId node) {
        return tables_.node.contains({node_table::by_number, {node.graph, node.number}});
    }

    void check_rows() {
        SparseSet present;
        tables_.node.scan({node_table::by_number, {header_.id}}, [&](const pg::Row& row,
                                                                     pg::RowId) {
            if (const Node number = row.int4(node_table::number); number < header_.next_number) {
                present.insert(number);
                nodes_.push_back({&graph_, number});
            } else {
                report("node " + in_quotes(row.text(node_table::key)) +
                       " has a number out of range");
            }
        });
        check_count("nodes", header_.node_count, std::ssize(nodes_));

        std::int64_t edges = 0;
        tables_.edge.scan(
            {edge_table::by_target, {header_.id}}, [&](const pg::Row& row, pg::RowId) {
                const auto [source, target] = edge_fields(row).ends;
                ++edges;
                if (!present.contains(source) || !present.contains(target) || source == target) {
                    report("the edge from number " + std::to_string(source) + " to " +
                           std::to_string(target) + " does not join two nodes");
                }
            });
        check_count("edges", header_.edge_count, edges);

        for (const Direction direction : {Direction::forward, Direction::backward}) {
            graph_.links(direction).for_each([&](Node near, NodeId far) {
                if (!present.contains(near) || !exists(far)) {
                    report("a cross edge at number " + std::to_string(near) +
                           " does not join two nodes");
                }
            });
        }

        SparseSet chunks;
        tables_.state_chunk.scan({state_chunk_table::by_chunk, {header_.id}},
                                 [&](const pg::Row& row, pg::RowId) {
                                     chunks.insert(row.int4(state_chunk_table::chunk));
                                 });
        for (const NodeRef node : nodes_) {
            if (chunks.insert(node.number / StateChunk::size)) {
                report("the chunk of states with number " + std::to_string(node.number) +
                       " is missing");
            }
        }
    }

    void check_cache() {
        const Topology* cached = graph_.cached();
        if (cached == nullptr) {
            graph_.topology();
        } else if (!have_same_contents(*cached, cache::read_topology(tables_, header_))) {
            report("this connection's cache differs from the tables");
        }
    }

    void check_features() {
        Checker::run_all(reader_, graph_, [&](const std::string& problem) { report(problem); });
    }

    std::string name_of_node(NodeRef node) {
        node.graph->is_hidden = !may_read(node.graph->header().name);
        return name_from(graph_, node);
    }

    void check_cycles() {
        if (const auto edge = find_cycle(reader_, nodes_)) {
            report("there is a cycle through " + in_quotes(name_of_node(edge->first)) + " and " +
                   in_quotes(name_of_node(edge->second)));
        }
    }

    // A node that was never validated, in a graph that is or was only structure.
    bool is_only_structure(NodeRef node) {
        bool has_memo = true;
        with_node(tables_, node.id(), [&](const pg::Row& row, pg::RowId) {
            has_memo = !row.is_null(node_table::memo);
        });
        return !has_memo;
    }

    // The invariants of propagation.hpp.
    const char* state_problem(NodeRef node) {
        const Status status = node.status();
        bool inputs_clean = true;
        reader_.for_each_neighbor(node, Direction::backward,
                                  [&](NodeRef input) { inputs_clean &= input.is_clean(); });
        const bool is_attempted =
            status.state == State::validating || status.state == State::failed;

        if (!inputs_clean && (status.state != State::dirty || status.ready)) {
            return "but an input is not clean";
        }
        if (status.ready != (status.state == State::dirty && inputs_clean) ||
            (status.ready && node.number < header_.ready_from)) {
            return "but is not on offer to workers exactly when its inputs are clean";
        }
        if (status.state == State::clean && status != Status()) {
            return "but is marked for recomputation";
        }
        if (!status.suspect && !status.forced && !memo_holds(tables_, node.id(), status) &&
            !is_only_structure(node)) {
            return "but its inputs have changed unnoticed";
        }
        if (is_attempted &&
            !tables_.attempt.contains({attempt_table::by_number, {header_.id, node.number}})) {
            return "but was never claimed";
        }
        return nullptr;
    }

    void check_states() {
        std::int64_t unclean = 0;
        std::int64_t ready = 0;
        InterruptPoll poll;
        for (const NodeRef node : nodes_) {
            poll.tick();
            unclean += node.is_clean() ? 0 : 1;
            ready += node.status().ready ? 1 : 0;
            if (const char* problem = state_problem(node)) {
                report("node " + in_quotes(node.key()) + " is " +
                       std::string(name_of(node.status().state)) + ", " + problem);
            }
        }
        check_count("nodes that are not clean", header_.unclean_count, unclean);
        check_count("nodes ready for workers", header_.ready_count, ready);
    }

    Reader& reader_;
    Tables& tables_;
    Graph& graph_;
    const Header& header_;
    Problems& problems_;
    std::vector<NodeRef> nodes_;
    std::size_t found_ = 0;
};

}  // namespace

PG_DAG_FUNCTION(dag_verify) {
    Problems problems;
    const bool is_only_index = indexes->verify(
        call.optional_text(0), [&](const std::string& graph, const std::string& problem) {
            problems.emplace_back(graph, problem);
        });
    const std::size_t of_indexes = problems.size();
    for (const std::string& name : pending_changes->missing_graphs()) {
        if (may_read(name) && call.optional_text(0).value_or(name) == name) {
            problems.emplace_back(name, "it has not been loaded from its table; call dag.reload");
        }
    }
    std::vector<std::string> names;
    if (call.is_null(0)) {
        Tables().graph.scan({graph_table::by_name, {}}, [&](const pg::Row& row, pg::RowId) {
            names.emplace_back(row.text(graph_table::name));
        });
        std::erase_if(names, std::not_fn(may_read));
    } else if (!is_only_index && problems.size() == of_indexes) {
        const std::string name = Reader().open(call.text(0)).header().name;
        if (Tables().graph.contains({graph_table::by_name, {name}})) {
            names.push_back(name);
        }
    }

    for (const std::string& name : names) {
        Reader reader(Trust::extension, Reader::Sight::only_stored);
        Verifier(reader, reader.open(name), problems).run();
    }
    call.return_rows(problems.size(), [&](std::size_t row, std::span<pg::Value> columns) {
        columns[0] = problems[row].first;
        columns[1] = problems[row].second;
    });
}

}  // namespace dag::graph
