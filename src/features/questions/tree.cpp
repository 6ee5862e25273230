// A graph in display order: depth first, with a shared node once for each path.
//
// A DAG can have more paths than could ever be listed, so the walk gives its rows in batches and
// goes no further than the query reads. Between batches it keeps only the path that it is on and
// the siblings that are still to come. Those are kept as keys, since the numbers of an index's
// nodes last for one call.
#include <boost/unordered/unordered_flat_set.hpp>

#include "core/graph/shortest_path.hpp"
#include "core/text/text.hpp"
#include "features/questions/calls.hpp"
#include "features/questions/row_ranks.hpp"
#include "graph/api/arguments.hpp"
#include "pg/tables/row_stream.hpp"
#include "pg/values/key_type.hpp"

namespace dag::questions {
namespace {

using graph::Graph;

// Batches grow from the one size to the other, so a small LIMIT costs little.
constexpr std::size_t least_batch = 16;
constexpr std::size_t greatest_batch = 8192;

struct Stop {
    std::string key;
    std::int32_t depth;
    Node number;
    // The one in which the number holds.
    std::uint64_t batch;
};

// What lasts from batch to batch.
struct Position {
    // The next is last.
    std::vector<Stop> waiting;
    std::vector<std::string> path;
    boost::unordered_flat_set<std::string> on_path;
    RowRanks ranks;
    std::uint64_t batch = 0;
    std::uint64_t stops_made = 0;
};

// The walk during one batch.
class Walk {
public:
    Walk(const pg::Call& call, Position& position, pg::KeyType& key_type)
        : max_depth_(graph::depth_argument(call, 3)),
          types_(graph::types_argument(call, 4)),
          graph_(open_graph(call, reader_, call.type_of(1))),
          key_type_(key_type),
          at_(position) {
        if (const auto order_by = pg::keys_in_array(call, 2, "order_by"); !order_by.empty()) {
            table_ = open_edge_table(graph_, order_by);
        }
        if (at_.batch++ == 0) {
            start(call);
        }
    }

    // There must be one waiting.
    Stop next() {
        Stop stop = std::move(at_.waiting.back());
        at_.waiting.pop_back();
        ++at_.stops_made;
        for (; std::ssize(at_.path) > stop.depth; at_.path.pop_back()) {
            at_.on_path.erase(at_.path.back());
        }
        if (at_.on_path.contains(stop.key)) {
            std::vector<std::string> cycle(std::ranges::find(at_.path, stop.key), at_.path.end());
            cycle.push_back(stop.key);
            throw CycleError("an edge in graph " + in_quotes(graph_.header().name), cycle);
        }
        if (stop.depth == max_depth_ || !renumber(stop)) {
            return stop;
        }
        find_children(stop.number, children_);
        if (children_.empty()) {
            return stop;
        }
        if (table_ && children_.size() > 1 && !at_.ranks.has(stop.key)) {
            at_.ranks.read(*table_, graph_, parents_ahead(stop), types_);
        }
        add_siblings(stop.key, children_, stop.depth + 1);
        at_.path.push_back(stop.key);
        at_.on_path.insert(stop.key);
        return stop;
    }

private:
    void start(const pg::Call& call) {
        std::vector<Node> roots;
        if (call.is_null(1)) {
            roots = graph_.nodes();
            InterruptPoll poll;
            std::erase_if(roots, [&](Node node) {
                poll.tick();
                return !graph_.scan_edges(
                    node, Direction::backward,
                    [&](Node, std::string_view label) { return !types_.include(label); });
            });
        } else if (const std::optional<Node> root = find_given(graph_, call, 1)) {
            roots.push_back(*root);
        }
        if (table_ && roots.size() > 1) {
            at_.ranks.read_roots(*table_, graph_);
        } else if (table_) {
            // So that a missing privilege is an error whatever the tree's shape.
            at_.ranks.read(*table_, graph_, {}, types_);
        }
        add_siblings(RowRanks::no_parent, roots, 0);
    }

    // False if the node is gone, as it can be once search_path gives the name another meaning.
    bool renumber(Stop& stop) {
        if (stop.batch != at_.batch) {
            const std::optional<Node> number = graph_.find(stop.key);
            if (!number) {
                return false;
            }
            stop.number = *number;
            stop.batch = at_.batch;
        }
        return true;
    }

    // Each once, however many edges lead to it.
    void find_children(Node parent, std::vector<Node>& children) {
        children.clear();
        graph_.scan_edges(parent, Direction::forward, [&](Node child, std::string_view label) {
            if (types_.include(label)) {
                children.push_back(child);
            }
            return true;
        });
        interruptible_sort(children);
        children.erase(std::unique(children.begin(), children.end()), children.end());
    }

    void add_siblings(std::string_view parent, std::span<const Node> nodes, std::int32_t depth) {
        keys_.resize(nodes.size());
        std::ranges::transform(nodes, keys_.begin(), [&](Node node) { return graph_.key(node); });
        std::vector<std::uint32_t> places = key_type_.order(keys_);
        if (table_ && places.size() > 1) {
            at_.ranks.sort(parent, keys_, places);
        }
        for (auto place = places.rbegin(); place != places.rend(); ++place) {
            at_.waiting.push_back({std::string(keys_[*place]), depth, nodes[*place], at_.batch});
        }
    }

    // The nodes whose children's order is likely to be wanted next, beginning with `first`. It
    // looks a few times as far ahead as the walk has come: a whole tree then takes few queries, and
    // a LIMIT small ones.
    std::vector<Node> parents_ahead(const Stop& first) {
        const std::size_t enough = 32 + 4 * at_.stops_made;
        std::vector<Node> parents;
        boost::unordered_flat_map<Node, std::int32_t> least_depths;
        std::vector<std::pair<Node, std::int32_t>> queue{{first.number, first.depth}};
        std::vector<Node> children;
        auto waiting = at_.waiting.rbegin();
        InterruptPoll poll;
        for (std::size_t next = 0; next < std::min(enough, queue.size()); ++next, poll.tick()) {
            const auto [node, depth] = queue[next];
            const auto [known, is_new] = least_depths.emplace(node, depth);
            if (depth < max_depth_ &&
                (is_new || (max_depth_ != INT32_MAX && depth < known->second))) {
                const bool is_first_look = is_new || known->second == max_depth_;
                known->second = depth;
                find_children(node, children);
                if (is_first_look && children.size() > 1 && !at_.ranks.has(graph_.key(node))) {
                    parents.push_back(node);
                }
                for (const Node child : children) {
                    queue.emplace_back(child, depth + 1);
                }
            }
            if (next + 1 == queue.size() && waiting != at_.waiting.rend() && renumber(*waiting)) {
                queue.emplace_back(waiting->number, waiting->depth);
                ++waiting;
            }
        }
        return parents;
    }

    std::int32_t max_depth_;
    graph::EdgeTypes types_;
    graph::Reader reader_;
    Graph& graph_;
    pg::KeyType& key_type_;
    Position& at_;
    std::optional<pg::EdgeTable> table_;
    std::vector<Node> children_;
    std::vector<std::string_view> keys_;
};

class TreeRows final : public pg::RowStream {
public:
    std::size_t read_batch(const pg::Call& call) override {
        if (position_.batch > 0 && position_.waiting.empty()) {
            return 0;
        }
        key_type_.emplace(call, 1);
        const auto path = key_type_->values(
            std::vector<std::string_view>(position_.path.begin(), position_.path.end()));
        path_.assign(path.begin(), path.end());

        // A batch is worth the path that it has to take over.
        const std::size_t size =
            std::clamp<std::size_t>(position_.stops_made, least_batch, greatest_batch) +
            path.size();
        stops_.clear();
        Walk walk(call, position_, *key_type_);
        while (stops_.size() < size && !position_.waiting.empty()) {
            stops_.push_back(walk.next());
        }
        std::vector<std::string_view> keys(stops_.size());
        std::ranges::transform(stops_, keys.begin(),
                               [](const Stop& stop) -> std::string_view { return stop.key; });
        keys_ = key_type_->values(keys);
        return stops_.size();
    }

    void fill(std::size_t row, std::span<std::uintptr_t> values, std::span<bool> nulls) override {
        enum { ordinal, key, parent, depth, path };
        path_.resize(stops_[row].depth);
        values[ordinal] = ++ordinal_;
        values[key] = keys_[row];
        values[depth] = path_.size();
        if (path_.empty()) {
            nulls[parent] = true;
        } else {
            values[parent] = path_.back();
        }
        path_.push_back(keys_[row]);
        if (!nulls[path]) {
            values[path] = key_type_->array(path_);
        }
    }

private:
    Position position_;
    std::uint64_t ordinal_ = 0;
    // These are of the batch.
    std::optional<pg::KeyType> key_type_;
    std::vector<Stop> stops_;
    std::span<const std::uintptr_t> keys_;
    std::vector<std::uintptr_t> path_;
};

}  // namespace

PG_DAG_FUNCTION(dag_tree) {
    pg::return_stream(
        call, []() -> std::unique_ptr<pg::RowStream> { return std::make_unique<TreeRows>(); });
}

}  // namespace dag::questions
