#include "cli/workspace/items/assembly_sync.hpp"

#include <strings.h>

#include <algorithm>
#include <utility>

#include "cli/workspace/items/bom_lines.hpp"

namespace dag::cli {

AssemblySync::AssemblySync(Relay& relay, AssemblySettings settings, Document top,
                           UnknownItems unknown_items)
    : relay_(relay),
      settings_(std::move(settings)),
      follows_links_(!settings_.leaves_out_links),
      documents_(std::move(top), settings_.item, follows_links_) {
    for (auto file = documents_.files().rbegin(); file != documents_.files().rend(); ++file) {
        ItemPlan plan = plan_for(**file, unknown_items);
        plans_[(*file)->item] = std::move(plan);
    }
    parts_ = parts_of(documents_, plans_);
}

ItemPlan AssemblySync::plan_for(LinkedFile& file, UnknownItems unknown_items) {
    // A link may spell a missing file in another case than the disk did.
    for (const auto& [part_number, item] : items_) {
        for (const std::string& linked : item.linked_items) {
            if (!file.document && !item.linked_items.contains(file.item) &&
                strcasecmp(linked.c_str(), file.item.c_str()) == 0) {
                file.item = linked;
            }
        }
    }
    const StoredItem& item = items_[file.item] = fetch_item(relay_, file.item);
    const bool is_top = &file == &documents_.top();
    ItemPlan plan{{settings_.has_cells.value_or(item.has_cells), is_top && settings_.is_recomputed},
                  item.is_placed,
                  std::nullopt};
    if (file.document && !item.exists && !settings_.creates_items) {
        // A user who is limited to projects may have a copy of a part that is hidden from them.
        const bool may_be_hidden = relay_.get("/api/me").at("projects").is_array();
        const std::string complaint =
            "item \"" + file.item + "\" " +
            (may_be_hidden ? "is not in your projects; if it is new, " : "does not exist; ") +
            "--create creates it";
        if (is_top || (unknown_items == UnknownItems::refuse && !may_be_hidden)) {
            throw Problem(complaint, Exit::not_found);
        }
        warn("warning: " + complaint + ", and the links to it");
        plan.kept_nodes = json::array();
    } else if (!file.document || (!is_top && !may_replace(*file.document, item))) {
        plan.kept_nodes = item.nodes;
    }
    return plan;
}

bool AssemblySync::may_replace(const Document& document, const StoredItem& item) {
    const Age age = settings_.overwrites_parts ? Age::current : age_of(document, item, relay_);
    if (age != Age::current) {
        warn("warning: " + document.path.string() +
             (age == Age::older ? " is" : " may be another part, or may be") +
             " older than the graph of " + item.part_number +
             ", which stays; to replace it, push that file or say --overwrite-parts");
    }
    return age == Age::current;
}

const Document* AssemblySync::document_of(const Part& part) const {
    const LinkedFile* file =
        *std::ranges::find(documents_.files(), part.part_number, &LinkedFile::item);
    return file->document ? &*file->document : nullptr;
}

json::object AssemblySync::own_payload() const {
    const Part& part = parts_.back();
    std::set<std::pair<std::string, std::string>> stored;
    for (const auto& [part_number, item] : items_) {
        for (const json::value& node : item.nodes) {
            stored.emplace(part_number, text_of(node.at("key")));
        }
    }
    json::object payload = part.payload;
    // A hidden one may close a cycle that only the server sees, which must not cost the upload.
    if (follows_links_ && std::ranges::all_of(part.cross_edges, [&](const json::value& edge) {
            return stored.contains({text_of(edge.at("source_item")), text_of(edge.at("source"))}) &&
                   !edge.as_object().contains("type");
        })) {
        payload["cross_edges"] = part.cross_edges;
    }
    return payload;
}

// A hidden cross edge may close a cycle through items whose files are not here.
json::value AssemblySync::put(const Part& part, json::object payload) {
    const std::string path = item_path(part.part_number) + "/dag";
    try {
        return relay_.ask({"PUT", path, payload});
    } catch (const Refusal& refusal) {
        json::array plain;
        std::ranges::copy_if(
            part.cross_edges, std::back_inserter(plain),
            [](const json::value& edge) { return !edge.as_object().contains("type"); });
        if (refusal.error() != "cycle" || !payload.contains("cross_edges") ||
            plain.size() == part.cross_edges.size()) {
            throw;
        }
        payload["cross_edges"] = std::move(plain);
        return relay_.ask({"PUT", path, payload});
    }
}

bool AssemblySync::sync(const Part& part, json::object payload, bool has_cross_edges) {
    if (has_cross_edges) {
        payload["cross_edges"] = part.cross_edges;
    }
    json::object result;
    try {
        result = put(part, payload).as_object();
    } catch (const Refusal& refusal) {
        if (refusal.error() != "stale_version") {
            throw;
        }
        if (!may_replace(*document_of(part), fetch_item(relay_, part.part_number))) {
            return false;
        }
        payload.erase("base_version");
        result = put(part, payload).as_object();
    }
    json::object& total = results_[part.part_number];
    for (const char* count : {"added", "removed", "changed", "dirtied"}) {
        result[count] =
            result[count].as_int64() + (total[count].is_null() ? 0 : total[count].as_int64());
    }
    result["name"] = part.part_number;
    total = std::move(result);
    return true;
}

void AssemblySync::remember(const Part& part) {
    const Document& document = *document_of(part);
    json::object request{{"cells", plans_.at(part.part_number).nodes.has_cells},
                         {"fingerprint", document.fingerprint()},
                         {"saved_at", nullptr}};
    if (!document.saved_at.empty()) {
        request["saved_at"] = document.saved_at;
    }
    if (follows_links_ && part.quantities) {
        json::array& linked = request["linked_items"].emplace_array();
        for (const auto& [child, quantity] : *part.quantities) {
            linked.emplace_back(child);
        }
    }
    relay_.ask({"PUT", item_path(part.part_number) + "/document", request});
}

void AssemblySync::create_items() {
    bool has_hidden = false;
    for (const Part& part : parts_) {
        bool& exists = items_.at(part.part_number).exists;
        if (!exists && &part == &parts_.back()) {
            create_item(relay_, part.part_number);
        } else if (!exists && !try_create_item(relay_, part.part_number)) {
            warn("warning: item \"" + part.part_number +
                 "\" exists outside your projects, so it and the links to it stay as they are");
            plans_.at(part.part_number).kept_nodes = json::array();
            has_hidden = true;
            continue;
        }
        exists = true;
    }
    if (has_hidden) {
        parts_ = parts_of(documents_, plans_);
    }
}

// A part that needs one which comes later is synced twice: without its cross edges, then with.
json::array AssemblySync::run(int revision) {
    const bool is_old_revision =
        revision > 0 && revision < items_.at(documents_.top().item).revision;
    create_items();
    std::set<std::string> waiting;
    for (const Part& part : parts_) {
        waiting.insert(part.part_number);
    }
    if (revision > 0) {
        parts_.back().payload["revision"] = revision;
    }
    ProgressBar bar("syncing");
    std::vector<Part> synced;
    std::vector<std::size_t> unfinished;
    for (const Part& part : parts_) {
        json::object payload = part.payload;
        if (&part != &parts_.back()) {
            payload["base_version"] = items_.at(part.part_number).version;
        }
        const bool has_sources =
            std::ranges::none_of(part.cross_edges, [&](const json::value& edge) {
                return waiting.contains(text_of(edge.at("source_item")));
            });
        if (sync(part, std::move(payload), follows_links_ && has_sources)) {
            if (!has_sources) {
                unfinished.push_back(synced.size());
            }
            synced.push_back(part);
        }
        waiting.erase(part.part_number);
        bar.show(static_cast<double>(parts_.size() - waiting.size()),
                 static_cast<double>(parts_.size()));
    }
    for (const std::size_t index : unfinished) {
        sync(synced[index], synced[index].payload, true);
    }

    json::array listed;
    for (const Part& part : synced) {
        listed.push_back(results_.at(part.part_number));
        if (!part.quantities) {
            warn("warning: the BOM of " + part.part_number +
                 " stays as it is, since it depends on a missing file");
        }
        if (!is_old_revision || &part != &synced.back()) {
            if (follows_links_) {
                remove_stale_bom_lines(relay_, part, items_.at(part.part_number));
            }
            remember(part);
        }
    }
    add_bom_lines(relay_, synced, items_);
    return listed;
}

}  // namespace dag::cli
