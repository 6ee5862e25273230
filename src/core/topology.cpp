#include "core/topology.hpp"

#include "core/error.hpp"
#include "core/interrupts.hpp"

namespace dag {
namespace {

template <class Element>
void trim_vector(std::vector<Element>& elements) {
    std::vector<Element> trimmed;
    trimmed.reserve(elements.size() + elements.size() / 16 + 16);
    trimmed.assign(elements.begin(), elements.end());
    elements.swap(trimmed);
}

void expect(bool fits) {
    if (!fits) {
        throw Error(sqlstate::corrupted, "a stored edge or change refers to an unknown node", {},
                    "Run dag.verify().");
    }
}

}  // namespace

void KeyList::push_back(std::string_view key) {
    text_.insert(text_.end(), key.begin(), key.end());
    ends_.push_back(text_.size());
}

void KeyList::pop_back() {
    ends_.pop_back();
    text_.resize(ends_.back());
}

void KeyList::trim() {
    trim_vector(text_);
    trim_vector(ends_);
}

Topology::Topology(KeyList keys, std::span<const Edge> edges)
    : keys_(std::move(keys)), nodes_(keys_.size()) {
    keys_.trim();
    for (Node node = 0; node < capacity(); ++node) {
        if (!keys_[node].empty()) {
            nodes_.insert(node);
        }
    }
    for (const Edge& edge : edges) {
        expect(nodes_.contains(edge.source) && nodes_.contains(edge.target));
    }
    build_rows(edges);
}

std::vector<Edge> Topology::edges() const {
    std::vector<Edge> edges;
    InterruptPoll poll;
    nodes_.for_each([&](Node source) {
        poll.tick();
        successors_.for_each(source, [&](Node target) { edges.push_back({source, target}); });
    });
    return edges;
}

void Topology::apply(std::span<const Step> steps) {
    InterruptPoll poll;
    for (const Step& step : steps) {
        poll.tick();
        switch (step.kind) {
            case Step::Kind::add_node:
                expect(step.node == capacity());
                keys_.push_back(step.key);
                nodes_.reserve(capacity());
                nodes_.insert(step.node);
                order_.node_added();
                break;
            case Step::Kind::remove_node:
                expect(nodes_.contains(step.node));
                nodes_.erase(step.node);
                break;
            case Step::Kind::add_edge:
                add_edge({step.node, step.target});
                break;
            case Step::Kind::remove_edge:
                remove_edge({step.node, step.target});
                break;
        }
    }
    defragment();
}

void Topology::revert(std::span<const Step> steps) {
    InterruptPoll poll;
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
        poll.tick();
        switch (step->kind) {
            case Step::Kind::add_node:
                keys_.pop_back();
                nodes_.erase(step->node);
                order_.last_node_removed();
                break;
            case Step::Kind::remove_node:
                nodes_.insert(step->node);
                break;
            case Step::Kind::add_edge:
                remove_edge({step->node, step->target});
                break;
            case Step::Kind::remove_edge:
                add_edge({step->node, step->target});
                break;
        }
    }
    defragment();
}

std::size_t Topology::bytes() const {
    return sizeof(*this) + keys_.bytes() + nodes_.bytes() + successors_.bytes() +
           predecessors_.bytes() + order_.bytes();
}

void Topology::add_edge(Edge edge) {
    expect(nodes_.contains(edge.source) && nodes_.contains(edge.target));
    successors_.add(edge.source, edge.target);
    predecessors_.add(edge.target, edge.source);
    order_.edge_added(edge);
}

void Topology::remove_edge(Edge edge) {
    successors_.remove(edge.source, edge.target);
    predecessors_.remove(edge.target, edge.source);
}

void Topology::build_rows(std::span<const Edge> edges) {
    successors_ = Adjacency(capacity(), edges, Direction::forward);
    predecessors_ = Adjacency(capacity(), edges, Direction::backward);
}

void Topology::defragment() {
    if (successors_.is_fragmented()) {
        build_rows(edges());
    }
}

}  // namespace dag
