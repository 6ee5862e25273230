#include "formats/freecad/graph/assembly.hpp"

#include "formats/base/json.hpp"
#include "formats/freecad/graph/cycles.hpp"

namespace dag::formats {
namespace {

void add_edges(Part& part, const std::vector<Dependency>& dependencies) {
    json::array edges;
    for (const Dependency& dependency : dependencies) {
        const bool is_own = dependency.source_item == part.part_number;
        json::object edge;
        if (!is_own) {
            edge["source_item"] = dependency.source_item;
        }
        edge["source"] = dependency.source;
        edge["target"] = dependency.target;
        if (dependency.is_hidden) {
            edge["type"] = "hidden_ref";
        }
        if (dependency.is_placed) {
            edge["metadata"] = json::object{{"placed", true}};
        }
        (is_own ? edges : part.cross_edges).push_back(std::move(edge));
    }
    part.payload["edges"] = std::move(edges);
}

Quantities with_references(Quantities quantities, const LinkedFile& file, const Document& document,
                           const LinkedDocuments& documents) {
    for (const Object& object : document.objects) {
        for (const Link& link : object.links) {
            const LinkedFile* other = documents.target_of(link, file);
            if (other != nullptr && other != &file) {
                quantities.try_emplace(other->item, 0);
            }
        }
    }
    return quantities;
}

}  // namespace

std::vector<Part> parts_of(const LinkedDocuments& documents,
                           const std::map<std::string, ItemPlan>& plans) {
    struct Synced {
        const LinkedFile& file;
        const Document& document;
        bool has_cells;
        json::array nodes;
    };
    std::vector<Synced> synced;
    NodeIndexes indexes;
    std::set<std::string> placed_items;
    const ItemPlan no_plan;
    for (const LinkedFile* file : documents.files()) {
        const ItemPlan& plan = plans.contains(file->item) ? plans.at(file->item) : no_plan;
        if (plan.kept_nodes) {
            indexes.emplace(file->item, *plan.kept_nodes);
        } else if (file->document) {
            synced.push_back({*file, *file->document, plan.nodes.has_cells,
                              nodes_of(*file->document, plan.nodes)});
            indexes.emplace(file->item, synced.back().nodes);
        }
        if (plan.is_placed) {
            placed_items.insert(file->item);
        }
    }

    std::map<std::string, std::vector<Dependency>> dependencies;
    for (const Synced& one : synced) {
        const std::vector<Dependency>& found = dependencies[one.file.item] =
            dependencies_of(one.file, one.has_cells, documents, indexes);
        refuse_cycle(one.file.item, one.document.path, found);
        for (const Dependency& dependency : found) {
            if (dependency.is_placed) {
                placed_items.insert(dependency.source_item);
            }
        }
    }
    drop_cyclic_hidden(dependencies);

    // A document on its own has nothing to count.
    const std::map<std::string, Quantities> components =
        documents.files().size() > 1
            ? count_components(documents, indexes, placed_items)
            : std::map<std::string, Quantities>{{documents.top().item, {}}};
    std::vector<Part> parts;
    for (Synced& one : synced) {
        Part part{one.file.item, {{"nodes", std::move(one.nodes)}}, {}, std::nullopt};
        add_edges(part, dependencies[part.part_number]);
        if (const auto counted = components.find(part.part_number); counted != components.end()) {
            part.quantities = with_references(counted->second, one.file, one.document, documents);
        }
        parts.push_back(std::move(part));
    }
    return parts;
}

json::object payload_of(const Document& document, bool has_cells) {
    const LinkedDocuments alone(document, "", false);
    ItemPlan plan;
    plan.nodes.has_cells = has_cells;
    return parts_of(alone, {{alone.top().item, plan}}).back().payload;
}

}  // namespace dag::formats
