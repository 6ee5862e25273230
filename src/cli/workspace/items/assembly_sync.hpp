// Syncing a document: its graph, those of the documents that it links to, the cross edges between
// them and the BOM. push, checkpoint and commit all do this.
//
// Parts are synced before the documents that use them, since a cross edge needs its source. The
// copy of a part that lies beside an assembly may be old, and must not take that part's graph back:
// it is synced only if it is known to be current, and only against the version of the graph that
// was checked.
#pragma once

#include "cli/workspace/items/stored_item.hpp"
#include "formats/freecad/graph/assembly.hpp"

namespace dag::cli {

struct AssemblySettings {
    // The top document's part number; by default its file's name.
    std::string item;
    // Whether cells get nodes. Without a value, each item stays as it is.
    std::optional<bool> has_cells;
    bool leaves_out_links = false;
    bool creates_items = false;
    // Linked documents are synced even if they are older than their graphs.
    bool overwrites_parts = false;
    // FreeCAD has just recomputed the top document.
    bool is_recomputed = false;
};

class AssemblySync {
public:
    // Whether an item that does not exist, and is not to be created, is an error or a warning.
    enum class UnknownItems { refuse, leave_out };

    // Reads the files and the items, and changes nothing yet.
    AssemblySync(Relay& relay, AssemblySettings settings, Document top, UnknownItems unknown_items);

    // The top document's graph, with its cross edges if the server has all their sources already.
    json::object own_payload() const;

    // Returns each sync's result. A revision of 0 is the top item's current one. For an old one,
    // the item goes on remembering its current document, and loses no BOM line.
    json::array run(int revision);

private:
    ItemPlan plan_for(LinkedFile& file, UnknownItems unknown_items);
    void create_items();
    bool may_replace(const Document& document, const StoredItem& item);
    // False if someone else has synced a later version of a linked document meanwhile.
    bool sync(const Part& part, json::object payload, bool has_cross_edges);
    json::value put(const Part& part, json::object payload);
    void remember(const Part& part);
    const Document* document_of(const Part& part) const;

    Relay& relay_;
    const AssemblySettings settings_;
    const bool follows_links_;
    LinkedDocuments documents_;
    std::map<std::string, StoredItem> items_;
    std::map<std::string, ItemPlan> plans_;
    std::vector<Part> parts_;
    std::map<std::string, json::object> results_;
};

}  // namespace dag::cli
