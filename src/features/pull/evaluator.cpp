#include "features/pull/evaluator.hpp"

#include <algorithm>
#include <ranges>
#include <set>

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/text.hpp"
#include "graph/store/input_hash.hpp"
#include "graph/write/checks.hpp"
#include "pg/boundary/memory.hpp"
#include "pg/server/user_function.hpp"

namespace dag::pull {
namespace {

using graph::NodeRef;

constexpr const char* node_type = "value";

// The nodes whose computors are running, outermost first.
std::vector<graph::NodeId> running;

Error no_rule(std::string_view key) {
    return {sqlstate::unknown_object,
            "no rule matches node " + in_quotes(key),
            {},
            "Define a rule for it. A name without arguments can also just be set."};
}

std::string_view existing(graph::Reader& reader, std::string_view name) {
    reader.open(name);
    return name;
}

std::string bindings_json(const Bindings& bindings) {
    std::string json;
    for (const auto& [variable, term] : bindings) {
        json += (json.empty() ? "" : ",") + pg::quote_json(variable) + ':' +
                (term.kind == Term::Kind::number ? term.text : pg::quote_json(term.text));
    }
    return '{' + json + '}';
}

}  // namespace

// The writes between two computors.
class Evaluator::Step {
public:
    Step(graph::Writer& writer, const std::string& name)
        : writer(writer),
          graph(writer.lock_managed(existing(writer, name), manager, true)),
          store(graph.id()) {}

    std::optional<std::string> origin_of(Node number) {
        std::optional<std::string> origin;
        with_node(writer.tables(), {graph.id(), number}, [&](const pg::Row& row, pg::RowId) {
            origin = row.optional_text(graph::node_table::properties_hash);
        });
        return origin;
    }

    // Creates and wires a node, and likewise the inputs that do not exist yet. The rules have no
    // cycle, so neither have these edges.
    Node instantiate(const std::string& key) {
        std::vector<std::pair<std::string, Node>> unwired;
        const auto node = [&](const std::string& wanted) {
            const std::optional<Node> known = graph.find(wanted);
            return known ? *known
                         : unwired.emplace_back(wanted, writer.add_node(graph, {wanted, node_type}))
                               .second;
        };
        const Node top = node(key);
        if (unwired.empty() && !origin_of(top)) {
            unwired.emplace_back(key, top);
        }
        while (!unwired.empty()) {
            const Expression expression = parse_node(unwired.back().first);
            const Node number = unwired.back().second;
            unwired.pop_back();
            if (const std::optional<Rule> rule = store.find_rule(expression)) {
                const std::vector<std::string> inputs = inputs_of(*rule, expression);
                for (const std::string& input : std::set(inputs.begin(), inputs.end())) {
                    writer.store_edge(graph, {{node(input), number}});
                }
                writer.set_hash({&graph, number}, hash_of(*rule));
            }
        }
        writer.flush();
        return top;
    }

    void record(Node number, std::string_view value, std::string_view origin) {
        if (store.value(number) != value) {
            store.put_value(number, value);
        }
        writer.record_result({&graph, number}, pg::sha256_hex(value), origin);
        writer.flush();
    }

    std::string input_hash(Node number) {
        return std::string(graph::as_text(
            graph::input_hash(writer.tables(), {graph.id(), number}, origin_of(number))));
    }

    // Does what a ready node needs, short of running its computor.
    std::optional<Job> prepare(NodeRef node) {
        const std::string key(node.key());
        const Expression expression = parse_node(key);
        const std::optional<Rule> rule = store.find_rule(expression);
        const std::optional<std::string> origin = origin_of(node.number);
        if (!origin && rule) {
            instantiate(key);
            return std::nullopt;
        }
        if (!origin) {
            throw no_rule(key);
        }

        std::optional<std::string> old = store.value(node.number);
        if (old && !node.status().forced && memo_matches(writer.tables(), node.id())) {
            record(node.number, *old, *origin);
        } else if (rule && !rule->computor.empty()) {
            std::vector<std::string> inputs;
            for (const std::string& input : inputs_of(*rule, expression)) {
                inputs.push_back(store.value_of_clean({&graph, graph.require(input)}));
            }
            return Job{node.id(),
                       key,
                       *rule,
                       bindings_json(rule->output.match(expression).value()),
                       std::move(inputs),
                       std::move(old),
                       input_hash(node.number)};
        } else if (old && origin == was_set) {
            record(node.number, *old, was_set);
        } else {
            throw Error(sqlstate::wrong_state, "source " + in_quotes(key) + " has no value", {},
                        "Give it one with dag.set.");
        }
        return std::nullopt;
    }

    // The rule's first input ends up on top.
    void push_unclean_inputs(Node number, std::vector<Node>& stack) {
        const std::size_t size = stack.size();
        graph.for_each_neighbor(number, Direction::backward, [&](Node input) {
            if (!graph.states().is_clean(input)) {
                stack.push_back(input);
            }
        });
        if (stack.size() - size < 2) {
            return;
        }
        const Expression node = parse_node(graph.key(number));
        const std::optional<Rule> rule = store.find_rule(node);
        const std::vector<std::string> inputs =
            rule ? inputs_of(*rule, node) : std::vector<std::string>();
        for (const std::string& key : inputs | std::views::reverse) {
            if (const std::optional<Node> input = graph.find(key)) {
                stack.push_back(*input);
            }
        }
    }

    // Depth first, upstream, on a stack of numbers. Cutoff may clean nodes while they are on it.
    std::optional<Job> next_job(std::vector<Node>& stack) {
        std::optional<Job> job;
        for (InterruptPoll poll; !stack.empty() && !job; poll.tick()) {
            const NodeRef node{&graph, stack.back()};
            if (node.is_clean()) {
                stack.pop_back();
            } else if (node.status().ready) {
                job = prepare(node);
            } else {
                push_unclean_inputs(node.number, stack);
                if (stack.back() == node.number) {
                    throw Error(sqlstate::corrupted,
                                "node " + in_quotes(node.key()) + " waits for nothing", {},
                                "Run dag.verify().");
                }
            }
        }
        return job;
    }

    graph::Writer& writer;
    graph::Graph& graph;
    Store store;
};

std::string Evaluator::run(const Job& job) {
    if (std::find(running.begin(), running.end(), job.node) != running.end()) {
        throw Error(sqlstate::cycle, "the computor of node " + in_quotes(job.key) +
                                         " pulls that node or one that depends on it");
    }
    if (!computed_.insert(job.key).second) {
        throw Error(
            sqlstate::wrong_state,
            "node " + in_quotes(job.key) + " was outdated again by a computor in the same pull");
    }
    running.push_back(job.node);
    const std::unique_ptr<void, void (*)(void*)> pop(&running, [](void*) { running.pop_back(); });

    std::optional<std::string> value = pg::call_json_function(
        job.rule.computor, {job.rule.definer, job.rule.search_path}, job.inputs, job.old,
        job.bindings,
        "computor of node " + in_quotes(job.key) + " in graph " + in_quotes(graph_name_));
    if (!value) {
        throw Error(sqlstate::null_value,
                    "the computor of node " + in_quotes(job.key) + " returned SQL NULL", {},
                    "Return 'null'::jsonb for JSON's null. A STRICT computor returns NULL when "
                    "there is no old value.");
    }
    if (is_unchanged_sentinel(*value) && !job.old) {
        throw Error(sqlstate::wrong_state,
                    "the computor of node " + in_quotes(job.key) +
                        " returned dag.unchanged(), but there is no old value");
    }
    if (is_unchanged_sentinel(*value)) {
        return *job.old;
    }
    return std::move(*value);
}

// A step that is rolled back may have left numbers on the stack that no node has. Nothing is lost
// by emptying it: the callers look again at what they want.
void Evaluator::take_step(FunctionRef<void(Step&)> body) {
    const pg::ScratchMemory memory;
    bool has_run = false;
    graph::write([&](graph::Writer& writer) {
        Step step(writer, graph_name_);
        if (std::exchange(has_run, true)) {
            stack_.clear();
        }
        body(step);
        writer.finish();
    });
}

void Evaluator::evaluate() {
    std::optional<Job> next;
    do {
        const std::optional<Job> job = std::exchange(next, std::nullopt);
        const std::string value = job ? run(*job) : "";
        take_step([&](Step& step) {
            if (job) {
                const Node number = job->node.number;
                if (step.graph.id() != job->node.graph || !step.graph.states().get(number).ready ||
                    step.input_hash(number) != job->input_hash) {
                    throw Error(sqlstate::wrong_state, "the computor of node " +
                                                           in_quotes(job->key) +
                                                           " changed that node or its inputs");
                }
                step.record(number, value, hash_of(job->rule));
            }
            next = step.next_job(stack_);
        });
    } while (next);
}

std::string Evaluator::pull(const Expression& node) {
    const std::string key = key_of(node);
    // A computor may have outdated or evicted what was done before it, so look again until nothing
    // is.
    for (std::string value;; evaluate()) {
        take_step([&](Step& step) {
            if (const NodeRef wanted{&step.graph, step.instantiate(key)}; wanted.is_clean()) {
                value = step.store.value_of_clean(wanted);
            } else {
                stack_.push_back(wanted.number);
            }
        });
        if (stack_.empty()) {
            return value;
        }
    }
}

void Evaluator::set(const Expression& node, std::string_view value) {
    const std::string key = key_of(node);
    for (;; evaluate()) {
        take_step([&](Step& step) {
            if (!node.arguments.empty() && !step.store.find_rule(node)) {
                throw no_rule(key);
            }
            const Node number = step.instantiate(key);
            step.push_unclean_inputs(number, stack_);
            if (stack_.empty()) {
                step.record(number, value, was_set);
            }
        });
        if (stack_.empty()) {
            return;
        }
    }
}

}  // namespace dag::pull
