// A Topology under random changes, against a plain list of edges.
#include "core/graph/topology.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <map>
#include <random>
#include <set>

#include "core/graph/shortest_path.hpp"

namespace dag {
namespace {

using Kind = Step::Kind;

struct Model {
    // The distances from a node.
    std::map<Node, std::size_t> closure(Node start, std::string_view only_label = "*") const {
        std::map<Node, std::size_t> reached{{start, 0}};
        for (std::size_t depth = 0, before = 0; before != reached.size(); ++depth) {
            before = reached.size();
            for (const Step& edge : edges) {
                if (reached.contains(edge.node) && reached[edge.node] == depth &&
                    (only_label == "*" || edge.text == only_label)) {
                    reached.emplace(edge.target, depth + 1);
                }
            }
        }
        return reached;
    }

    bool is_on_cycle(const Step& edge) const { return closure(edge.target).contains(edge.node); }

    Topology build() const {
        ImageBuilder builder;
        for (const Node node : nodes) {
            builder.add_node(node, std::to_string(node));
        }
        for (const Step& edge : edges) {
            builder.add_edge({edge.node, edge.target}, edge.text);
        }
        return Topology(builder.finish(7));
    }

    std::vector<Node> nodes;
    std::vector<Step> edges;
};

void assert_floods_alike(const Topology& topology, const Model& model, Node start) {
    const Slot slot = topology.find(std::to_string(start)).value_or(0);
    RC_ASSERT(topology.find(start) == slot);
    NodeSet reached(topology.size());
    reached.insert(slot);
    topology.adjacency(Direction::forward).flood(reached, {slot});
    SparseSet numbers;
    topology.add_numbers(reached, numbers);
    std::vector<Node> flooded;
    numbers.for_each([&](Node node) { flooded.push_back(node); });
    std::vector<Node> expected;
    for (const auto& [node, depth] : model.closure(start)) {
        expected.push_back(node);
    }
    RC_ASSERT(flooded == expected);
}

void assert_reaches_alike(Topology& topology, const Model& model, Node start) {
    const auto distances = model.closure(start);
    const auto plain = model.closure(start, "");
    const Slot from = topology.find(start).value_or(0);
    const auto scan = [&](Slot node, Direction direction, const auto& visit) {
        return topology.adjacency(direction).scan(node,
                                                  [&](Slot far, Label) { return visit(far); });
    };
    for (const Node node : model.nodes) {
        const Slot to = topology.find(node).value_or(0);
        RC_ASSERT(topology.reaches(from, to) == distances.contains(node));
        RC_ASSERT(topology.reaches(from, to, [&](Label label) {
            return topology.label(label).empty();
        }) == plain.contains(node));
        RC_ASSERT(shortest_path(from, to, scan).size() ==
                  (distances.contains(node) ? distances.at(node) + 1 : 0));
    }
}

// Changes the model, and returns the steps as the log would.
std::string change(Model& model, std::mt19937& random, Node& next_number) {
    std::string encoded;
    const auto remove_edges = [&](const auto& should_go) {
        std::erase_if(model.edges, [&](const Step& edge) {
            const bool goes = should_go(edge);
            if (goes) {
                encode_step(edge.inverse(), encoded);
            }
            return goes;
        });
    };
    for (auto left = random() % 5; left > 0; --left) {
        const Node node = model.nodes[random() % model.nodes.size()];
        const Node other = model.nodes[random() % model.nodes.size()];
        if (const auto roll = random() % 16; roll == 0) {
            model.nodes.push_back(next_number += 1 + random() % 1000);
            encode_step({Kind::add_node, next_number, 0, std::to_string(next_number)}, encoded);
        } else if (roll == 1 && model.nodes.size() > 6) {
            remove_edges(
                [&](const Step& edge) { return edge.node == node || edge.target == node; });
            std::erase(model.nodes, node);
            encode_step({Kind::remove_node, node, 0, std::to_string(node)}, encoded);
        } else if (roll < 6) {
            remove_edges([&](const Step& edge) { return edge.node == node && random() % 2 == 0; });
        } else if (node != other) {
            model.edges.push_back({Kind::add_edge, node, other, roll < 9 ? "typed" : ""});
            encode_step(model.edges.back(), encoded);
        }
    }
    return encoded;
}

RC_GTEST_PROP(Topology, FollowsStepsRollbacksAndNewImages, (unsigned seed)) {
    std::mt19937 random(seed);
    Model model{{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, {}};
    Node next_number = 11;
    Topology topology = model.build();

    for (int round = 0; round < 60; ++round) {
        Model after = model;
        const std::string encoded = change(after, random, next_number);
        topology.apply(decode_steps(encoded));
        if (random() % 8 == 0) {
            topology = Topology(topology.to_image(seed));
        }
        assert_reaches_alike(topology, after, after.nodes[round % after.nodes.size()]);

        const std::optional<Edge> closing = topology.find_cycle();
        RC_ASSERT(closing.has_value() == std::ranges::any_of(after.edges, [&](const Step& edge) {
                      return after.is_on_cycle(edge);
                  }));
        if (closing) {
            RC_ASSERT(after.is_on_cycle({Kind::add_edge, topology.number(closing->source),
                                         topology.number(closing->target)}));
        }
        if (closing || random() % 6 == 0) {
            topology.revert(decode_steps(encoded));
        } else {
            model = after;
        }
        assert_floods_alike(topology, model, model.nodes[round % model.nodes.size()]);
    }
}

// The hub makes the flood a sweep; the other edges also lead backward, and come and go afterwards.
RC_GTEST_PROP(Topology, ASweepReachesWhatASearchDoes, (unsigned seed)) {
    std::mt19937 random(seed);
    Model model;
    const Node first = random() % 2 * 100;
    for (Node node = first; node < first + 400; ++node) {
        model.nodes.push_back(node);
    }
    const auto node = [&] { return static_cast<Node>(first + 1 + random() % 399); };
    for (int i = 0; i < 400; ++i) {
        if (const Step edge{Kind::add_edge, i < 100 ? first : node(), node()};
            edge.node != edge.target) {
            model.edges.push_back(edge);
        }
    }
    Topology topology = model.build();
    assert_floods_alike(topology, model, first);

    for (Node added = 1000; added < 1070; ++added) {
        Step& replaced = model.edges[random() % model.edges.size()];
        const Step gone = std::exchange(replaced, {Kind::add_edge, node(), added});
        const std::string key = std::to_string(added);
        const Step out{Kind::add_edge, added, node()};
        topology.apply(
            std::vector<Step>{gone.inverse(), {Kind::add_node, added, 0, key}, replaced, out});
        model.edges.push_back(out);
    }
    assert_floods_alike(topology, model, first);
}

TEST(Topology, ANewImageHasNoRoomForRemovedNodes) {
    Topology topology = Model{{0}, {}}.build();
    const std::size_t bytes = topology.image().bytes().size();
    for (Node node = 1; node <= 3000; ++node) {
        const Step added{Kind::add_node, node, 0, "n"};
        topology.apply(std::vector<Step>{added, added.inverse()});
    }
    EXPECT_TRUE(topology.is_fragmented());
    EXPECT_EQ(topology.to_image(7).bytes().size(), bytes);
}

}  // namespace
}  // namespace dag
