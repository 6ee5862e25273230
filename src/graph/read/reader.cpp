#include "graph/read/reader.hpp"

#include "core/base/error.hpp"
#include "core/base/limits.hpp"
#include "core/text/text.hpp"
#include "graph/read/pending.hpp"
#include "graph/read/rights.hpp"
#include "pg/server/transaction.hpp"

namespace dag::graph {
namespace {

// What was last read of a graph, so that a function which is called for each row of a statement
// reads it once.
struct Recent {
    pg::SnapshotId snapshot;
    std::optional<Header> header;
    std::optional<bool> has_outgoing;
    std::optional<bool> has_incoming;
    // The open graph that was made from this.
    const Graph* borrower = nullptr;
} recent;

}  // namespace

Reader::~Reader() noexcept(false) {
    for (const auto& [id, graph] : graphs_) {
        if (graph.get() == recent.borrower) {
            recent.has_outgoing = graph->links(Direction::forward).known_any();
            recent.has_incoming = graph->links(Direction::backward).known_any();
            recent.borrower = nullptr;
        }
    }
}

Graph* Reader::adopt(std::optional<Header> header, std::shared_ptr<Topology> topology) {
    if (!header) {
        return nullptr;
    }
    const GraphId id = header->id;
    auto known = graphs_.find(id);
    if (known == graphs_.end()) {
        auto graph = std::make_unique<Graph>(tables_, std::move(*header), graphs_.size(),
                                             std::move(topology));
        graph->is_hidden = !is_trusted() && !may_read_stored(graph->header());
        known = graphs_.emplace(id, std::move(graph)).first;
    }
    return known->second.get();
}

Graph* Reader::adopt_pending(std::string_view name) {
    auto view = sight_ == Sight::with_pending_changes && pending_changes->exist()
                    ? pending_changes->view(name)
                    : std::nullopt;
    Graph* const graph = view ? adopt(std::move(view->header), std::move(view->topology)) : nullptr;
    if (graph != nullptr) {
        graph->has_pending_changes = true;
    }
    return graph;
}

Graph* Reader::read(std::string_view name) {
    if (Graph* const graph = adopt_pending(name)) {
        return graph;
    }
    if (const pg::SnapshotId snapshot = pg::SnapshotId::active();
        !recent.header || recent.snapshot != snapshot || recent.header->name != name) {
        recent = {snapshot, Header::find(tables_, name), {}, {}};
    }
    Graph* const graph = adopt(recent.header);
    if (graph == nullptr) {
        const std::optional<std::string> promised = sight_ == Sight::with_pending_changes
                                                        ? pending_changes->promised_name(name)
                                                        : std::nullopt;
        if (promised != name) {
            return promised ? find(*promised) : nullptr;
        }
        return adopt(Header(limits::highest_number - static_cast<Node>(graphs_.size()), name),
                     std::make_shared<Topology>(ImageBuilder().finish(0)));
    }
    graph->links(Direction::forward).known_any() = recent.has_outgoing;
    graph->links(Direction::backward).known_any() = recent.has_incoming;
    recent.borrower = graph;
    return graph;
}

Graph* Reader::find(std::string_view name) {
    if (last_named_ == nullptr || last_named_->header().name != name) {
        if (!is_trusted()) {
            require_reading(name);
        }
        last_named_ = read(name);
    }
    return last_named_;
}

Graph* Reader::find(GraphId id) {
    if (const auto known = graphs_.find(id); known != graphs_.end()) {
        return known->second.get();
    }
    std::optional<Header> header = Header::find(tables_, id);
    const std::optional<std::string> name = header ? header->name : pending_changes->name_of(id);
    Graph* const graph = name ? adopt_pending(*name) : nullptr;
    return graph != nullptr ? graph : adopt(std::move(header));
}

Graph& Reader::adopt(std::string_view name, std::unique_ptr<EdgeSource> source) {
    const GraphId id = -static_cast<GraphId>(graphs_.size()) - 1;
    auto graph =
        std::make_unique<Graph>(tables_, Header(id, name), graphs_.size(), std::move(source));
    return *graphs_.emplace(id, std::move(graph)).first->second;
}

Graph& Reader::open_any(std::string_view name) {
    std::unique_ptr<EdgeSource> source = indexes->open(name, Indexes::Refusal::raises);
    return source ? adopt(name, std::move(source)) : open(name);
}

Graph* Reader::find_any(std::string_view name) {
    std::unique_ptr<EdgeSource> source = indexes->open(name, Indexes::Refusal::gives_null);
    return source ? &adopt(name, std::move(source)) : may_read(name) ? find(name) : nullptr;
}

Graph& Reader::open(std::string_view name) {
    if (Graph* graph = find(name)) {
        return *graph;
    }
    indexes->refuse_as_stored(name);
    throw Error(sqlstate::unknown_object, "graph " + in_quotes(name) + " does not exist");
}

NodeRef Reader::open(std::string_view graph, std::string_view key) {
    Graph& opened = open(graph);
    return {&opened, opened.require(key)};
}

NodeRef Reader::open(NodeId node) {
    Graph* graph = find(node.graph);
    if (graph == nullptr) {
        throw Error(sqlstate::corrupted, "a cross edge refers to an unknown graph", {},
                    "Run dag.verify().");
    }
    return {graph, node.number};
}

std::optional<NodeRef> Reader::follow(NodeId far, Direction) {
    const NodeRef node = open(far);
    const bool is_gone = node.graph->has_pending_changes && node.key().empty();
    return is_gone || node.graph->is_hidden ? std::nullopt : std::optional(node);
}

void Reader::forget_graphs() {
    graphs_.clear();
    last_named_ = nullptr;
}

}  // namespace dag::graph
