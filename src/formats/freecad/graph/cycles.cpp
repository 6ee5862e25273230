#include "formats/freecad/graph/cycles.hpp"

#include "core/graph/shortest_path.hpp"
#include "core/graph/topological_order.hpp"

namespace dag::formats {
namespace {

class Numbering {
public:
    Edge edge_of(const std::string& item, const Dependency& dependency) {
        return {number(dependency.source_item, dependency.source), number(item, dependency.target)};
    }
    Node size() const { return static_cast<Node>(keys.size()); }

    std::vector<std::string> keys;

private:
    Node number(const std::string& item, const std::string& key) {
        const auto [entry, is_new] = numbers_.try_emplace({item, key}, size());
        if (is_new) {
            keys.push_back(key);
        }
        return entry->second;
    }

    std::map<std::pair<std::string, std::string>, Node> numbers_;
};

}  // namespace

void refuse_cycle(const std::string& item, const Path& file,
                  const std::vector<Dependency>& dependencies) {
    const std::string culprit = "the links of " + file.filename().string();
    Numbering numbering;
    std::vector<Edge> edges;
    for (const Dependency& dependency : dependencies) {
        if (dependency.is_hidden || dependency.source_item != item) {
            continue;
        }
        if (dependency.source == dependency.target) {
            throw CycleError(culprit, {dependency.source});
        }
        edges.push_back(numbering.edge_of(item, dependency));
    }
    std::vector<Node> order;
    std::vector<std::string> names;
    for (const Node node : sort_or_find_cycle(numbering.size(), edges, order)) {
        names.push_back(numbering.keys[node]);
    }
    if (!names.empty()) {
        throw CycleError(culprit, names);
    }
}

void drop_cyclic_hidden(std::map<std::string, std::vector<Dependency>>& by_item) {
    Numbering numbering;
    std::multimap<std::pair<Node, Direction>, Node> neighbors;
    const auto add = [&](Edge edge) {
        neighbors.emplace(std::pair(edge.source, Direction::forward), edge.target);
        neighbors.emplace(std::pair(edge.target, Direction::backward), edge.source);
    };
    const auto scan = [&](Node node, Direction direction, auto visit) {
        const auto [first, last] = neighbors.equal_range({node, direction});
        return std::all_of(first, last, [&](const auto& entry) { return visit(entry.second); });
    };
    for (const auto& [item, dependencies] : by_item) {
        for (const Dependency& dependency : dependencies) {
            if (!dependency.is_hidden) {
                add(numbering.edge_of(item, dependency));
            }
        }
    }
    for (auto& [item, dependencies] : by_item) {
        std::vector<Dependency> kept;
        for (Dependency& dependency : dependencies) {
            if (dependency.is_hidden) {
                const Edge edge = numbering.edge_of(item, dependency);
                if (!shortest_path(edge.target, edge.source, scan).empty()) {
                    continue;
                }
                add(edge);
            }
            kept.push_back(std::move(dependency));
        }
        dependencies = std::move(kept);
    }
}

}  // namespace dag::formats
