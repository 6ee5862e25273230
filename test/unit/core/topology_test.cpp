// A Topology under random changes, against a plain list of edges.
#include "core/topology.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <random>
#include <set>

namespace dag {
namespace {

std::set<Node> closure(const std::vector<Edge>& edges, Node start) {
    std::set<Node> reached{start};
    for (std::size_t before = 0; before != reached.size();) {
        before = reached.size();
        for (const Edge& edge : edges) {
            if (reached.contains(edge.source)) {
                reached.insert(edge.target);
            }
        }
    }
    return reached;
}

std::set<Node> flooded(const Topology& topology, Node start) {
    NodeSet reached(topology.capacity());
    reached.insert(start);
    topology.adjacency(Direction::forward).flood(reached, {start});
    std::set<Node> nodes;
    reached.for_each([&](Node node) { nodes.insert(node); });
    return nodes;
}

Topology with_nodes(Node count, const std::vector<Edge>& edges) {
    KeyList keys;
    for (Node node = 0; node < count; ++node) {
        keys.push_back("n");
    }
    return {keys, edges};
}

std::vector<Step> through_the_log(const std::vector<Step>& steps, std::string& encoded) {
    for (const Step& step : steps) {
        encode_step(step, encoded);
    }
    return decode_steps(encoded);
}

RC_GTEST_PROP(Topology, FindsACycleExactlyWhenABatchOfEdgesClosesOne, (unsigned seed)) {
    std::mt19937 random(seed);
    Node count = 12;
    std::vector<Edge> edges;
    Topology topology = with_nodes(count, edges);

    for (int round = 0; round < 60; ++round) {
        std::vector<Edge> after = edges;
        std::vector<Step> batch{{Step::Kind::add_node, count, 0, "new"}};
        batch.resize(random() % 8 == 0 ? 1 : 0);
        const Node count_after = count + batch.size();
        for (auto left = random() % 4; left > 0; --left) {
            const Edge edge{static_cast<Node>(random() % count_after),
                            static_cast<Node>(random() % count_after)};
            if (random() % 4 == 0 && !after.empty()) {
                const auto gone = after.begin() + static_cast<int>(random() % after.size());
                batch.push_back({Step::Kind::remove_edge, gone->source, gone->target});
                after.erase(gone);
            } else if (edge.source != edge.target) {
                batch.push_back({Step::Kind::add_edge, edge.source, edge.target});
                after.push_back(edge);
            }
        }
        const auto is_on_cycle = [&](Edge edge) {
            return closure(after, edge.target).contains(edge.source);
        };

        std::string encoded;
        const std::vector<Step> steps = through_the_log(batch, encoded);
        topology.apply(steps);
        const std::optional<Edge> closing = topology.find_cycle();
        RC_ASSERT(closing.has_value() == std::any_of(after.begin(), after.end(), is_on_cycle));
        if (closing) {
            RC_ASSERT(std::count(after.begin(), after.end(), *closing) > 0 &&
                      is_on_cycle(*closing));
            topology.revert(steps);
        } else {
            edges = after;
            count = count_after;
        }
        RC_ASSERT(topology.capacity() == count);
        RC_ASSERT(flooded(topology, round % count) == closure(edges, round % count));
    }
}

// The hub makes the flood a sweep; the other edges also lead backward, and come and go afterwards.
RC_GTEST_PROP(Topology, ASweepReachesWhatASearchDoes, (unsigned seed)) {
    std::mt19937 random(seed);
    const Node count = 300 + random() % 200;
    const auto node = [&] { return static_cast<Node>(1 + random() % (count - 1)); };
    std::vector<Edge> edges;
    for (int i = 0; i < 400; ++i) {
        if (const Edge edge{i < 100 ? 0 : node(), node()}; edge.source != edge.target) {
            edges.push_back(edge);
        }
    }
    Topology topology = with_nodes(count, edges);
    RC_ASSERT(flooded(topology, 0) == closure(edges, 0));

    for (Node added = count; added < count + 70; ++added) {
        const Edge gone = edges[edges.size() / 2];
        edges[edges.size() / 2] = {node(), added};
        edges.push_back({added, node()});
        const Edge in = edges[(edges.size() - 1) / 2];
        topology.apply(std::vector<Step>{{Step::Kind::remove_edge, gone.source, gone.target},
                                         {Step::Kind::add_node, added, 0, "new"},
                                         {Step::Kind::add_edge, in.source, in.target},
                                         {Step::Kind::add_edge, added, edges.back().target}});
    }
    RC_ASSERT(flooded(topology, 0) == closure(edges, 0));
}

TEST(Topology, RebuildsItsRowsAfterManyPatchesAndCanStillRevert) {
    Topology topology = with_nodes(1, {});
    std::vector<Step> steps;
    for (Node node = 1; node <= 3000; ++node) {
        steps.push_back({Step::Kind::add_node, node, 0, "n"});
        steps.push_back({Step::Kind::add_edge, 0, node});
    }
    topology.apply(steps);
    EXPECT_FALSE(topology.adjacency(Direction::forward).is_fragmented());
    EXPECT_EQ(flooded(topology, 0).size(), 3001U);
    topology.revert(std::span(steps).subspan(5000));
    EXPECT_EQ(flooded(topology, 0).size(), 2501U);
}

}  // namespace
}  // namespace dag
