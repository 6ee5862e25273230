#include "formats/freecad/merge/overlap.hpp"

#include "formats/base/json.hpp"
#include "formats/freecad/graph/assembly.hpp"

namespace dag::formats {
namespace {

using Neighbours = std::map<std::string, Keys>;

struct Graph {
    Graph(const Version& version, bool by_cell) {
        // A cell's key is its sheet's name, a dot and its address.
        const auto key_of = [&](const json::value& stored) {
            const std::string key = text_of(stored);
            const std::size_t dot = std::min(key.find('.'), key.size());
            return version.identity_of(key.substr(0, dot)) + key.substr(dot);
        };
        const json::object payload = payload_of(version.document, by_cell);
        for (const json::value& node : payload.at("nodes").as_array()) {
            const std::string key = key_of(node.at("key"));
            hashes[key] = text_of(node.at("properties_hash"));
            inputs[key];
            if (node.at("metadata").as_object().contains("container")) {
                containers.insert(key);
            }
        }
        for (const json::value& edge : payload.at("edges").as_array()) {
            inputs[key_of(edge.at("target"))].insert(key_of(edge.at("source")));
        }
    }

    std::map<std::string, std::string> hashes;
    Neighbours inputs;
    Keys containers;
};

Keys changed_nodes(const Graph& base, const Graph& side) {
    Keys changed;
    for (const auto& [one, other] : {std::pair(&base, &side), {&side, &base}}) {
        for (const auto& [key, hash] : one->hashes) {
            if (!other->hashes.contains(key) || other->hashes.at(key) != hash ||
                other->inputs.at(key) != one->inputs.at(key)) {
                changed.insert(key);
            }
        }
    }
    return changed;
}

Keys cone_of(Keys cone, std::initializer_list<const Graph*> graphs, bool is_forward) {
    Neighbours next;
    for (const Graph* graph : graphs) {
        for (const auto& [target, sources] : graph->inputs) {
            for (const std::string& source : sources) {
                is_forward ? next[source].insert(target) : next[target].insert(source);
            }
        }
    }
    for (std::vector<std::string> pending(cone.begin(), cone.end()); !pending.empty();) {
        const std::string key = std::move(pending.back());
        pending.pop_back();
        for (const std::string& neighbour : next[key]) {
            if (cone.insert(neighbour).second) {
                pending.push_back(neighbour);
            }
        }
    }
    return cone;
}

}  // namespace

Overlap find_overlap(const Version& base, const Version& ours, const Version& theirs,
                     bool by_cell) {
    const Graph before(base, by_cell);
    const Graph our_graph(ours, by_cell);
    const Graph their_graph(theirs, by_cell);
    const auto edit_of = [&](const Graph& side) {
        const Keys changed = changed_nodes(before, side);
        return EditCone{changed, cone_of(changed, {&before, &side}, true)};
    };
    Overlap overlap{edit_of(our_graph), edit_of(their_graph), {}, {}};

    const auto all = {&before, &our_graph, &their_graph};
    // A container counts only if both changed the container itself.
    const auto is_container = [&](const std::string& key) {
        return !(overlap.ours.changed.contains(key) && overlap.theirs.changed.contains(key)) &&
               std::all_of(all.begin(), all.end(), [&](const Graph* graph) {
                   return graph->containers.contains(key) || !graph->hashes.contains(key);
               });
    };
    const auto shared = [&](bool is_forward) {
        Keys keys = cone_of(overlap.ours.changed, all, is_forward);
        const Keys others = cone_of(overlap.theirs.changed, all, is_forward);
        std::erase_if(keys, [&](const std::string& key) {
            return !others.contains(key) || is_container(key);
        });
        return keys;
    };
    overlap.shared_upstream = shared(false);
    overlap.shared_downstream = shared(true);
    return overlap;
}

}  // namespace dag::formats
