#include "cli/workspace/items/bom_lines.hpp"

namespace dag::cli {
namespace {

void add_bom_line(Relay& relay, const std::string& parent, const std::string& child,
                  double quantity) try {
    constexpr double max_quantity = 1e18;
    if (quantity > max_quantity) {
        throw Problem(parent + " places more than 10^18 of " + child);
    }
    relay.ask({"POST", item_path(parent) + "/bom",
               json::object{{"child", child},
                            {"quantity", static_cast<std::int64_t>(std::max(quantity, 1.0))},
                            {"type", quantity > 0 ? "component" : "reference"}}});
} catch (const Refusal& refusal) {
    if (refusal.error() != "cycle") {
        throw;
    }
    if (quantity > 0) {
        warn("warning: " + child + " is left out of the BOM of " + parent + ": " + refusal.what());
    }
}

}  // namespace

void remove_stale_bom_lines(Relay& relay, const Part& part, const StoredItem& before) {
    if (!part.quantities || before.linked_items.empty()) {
        return;
    }
    const std::string path = item_path(part.part_number) + "/bom";
    const json::value bom = relay.get(path);
    for (const json::value& line : bom.at("lines").as_array()) {
        const std::string child = text_of(line.at("part_number"));
        const std::string type = text_of(line.at("type"));
        const auto now = part.quantities->find(child);
        const bool is_wanted =
            now != part.quantities->end() && (now->second > 0) == (type == "component");
        if (before.linked_items.contains(child) && type != "alternate" && !is_wanted) {
            relay.ask({"DELETE", path + '/' + escape(child) + "?type=" + type});
        }
    }
}

// Components come first: a reference that would close a cycle in the BOM is left out of it.
void add_bom_lines(Relay& relay, const std::vector<Part>& parts,
                   const std::map<std::string, StoredItem>& items) {
    for (const bool is_component : {true, false}) {
        for (auto part = parts.rbegin(); part != parts.rend(); ++part) {
            for (const auto& [child, quantity] : part->quantities.value_or(Quantities())) {
                if ((quantity > 0) == is_component && items.at(child).exists) {
                    add_bom_line(relay, part->part_number, child, quantity);
                }
            }
        }
    }
}

}  // namespace dag::cli
