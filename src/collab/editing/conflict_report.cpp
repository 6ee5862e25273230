// What the holder of a session is told about the sessions that it interferes with.
#include <map>
#include <set>

#include "collab/editing/session_table.hpp"
#include "graph/read/rights.hpp"
#include "graph/read/traversal.hpp"
#include "pg/boundary/call.hpp"
#include "pg/values/json_builder.hpp"

namespace dag::editing {
namespace {

using pg::BuiltJson;

constexpr std::size_t max_shared_keys = 200;

// The names of users or of items, which both have them in the second column.
class Names {
public:
    Names(const char* table, const char* index) : table_(table), index_(index) {}

    const std::string& of(const Uuid& id) {
        const auto [known, is_new] = names_.try_emplace(id);
        std::string& name = known->second;
        if (is_new) {
            table_.find({index_, {id}}, [&](const pg::Row& row, pg::RowId) { name = row.text(1); });
        }
        return name;
    }

private:
    pg::Table table_;
    const char* index_;
    std::map<Uuid, std::string> names_;
};

std::string name_of_object(pg::OptionalText object_id) {
    return std::string(object_id.value_or("the whole item"));
}

class Report {
public:
    Report(const Uuid& item, pg::OptionalText object_id, Cone cone,
           std::vector<std::string_view> loose_keys)
        : item_(item),
          object_id_(object_id),
          cone_(std::move(cone)),
          loose_keys_(std::move(loose_keys)) {
        std::ranges::sort(loose_keys_);
    }

    BuiltJson describe(const Uuid& id, const pg::Row& other) {
        // The lowest nodes are mostly those furthest upstream.
        const Cone shared =
            without_hidden(cone_ & Cone::from_bytes(other.text(session_table::cone)));
        keys_.clear();
        std::int64_t count = add_shared_nodes(shared);
        count += add_shared_loose_keys(other);
        keys_.resize(std::min(keys_.size(), max_shared_keys));

        std::vector<BuiltJson::Member> members;
        members.reserve(8);
        const auto add_text = [&](std::string_view name, pg::OptionalText text) {
            members.emplace_back(name, BuiltJson::text(text));
        };
        add_text("user", users_.of(other.uuid(session_table::user_id)));
        add_text("message", message(other, count > 0));
        add_text("object_id", other.optional_text(session_table::object_id));
        add_text("session_id", format_uuid(id));
        add_text("part_number", items_.of(other.uuid(session_table::item_id)));
        members.emplace_back("shared_count", BuiltJson::integer(count));
        members.emplace_back("shared_nodes", BuiltJson::array(keys_));
        add_text("context_level", other.text(session_table::context_level));
        return BuiltJson::object(std::move(members));
    }

private:
    Cone without_hidden(Cone cone) {
        const auto is_hidden = [&](GraphId id) {
            const graph::Graph* graph = reader_.find(id);
            return graph != nullptr && graph->is_hidden;
        };
        if (graph::may_read_all() || std::ranges::none_of(cone.graphs(), is_hidden)) {
            return cone;
        }
        Cone visible;
        cone.for_each([&](GraphId id, Node number) {
            if (!is_hidden(id)) {
                visible.append(id, number);
            }
        });
        return visible;
    }

    bool has_revisions_of_one_item(const Cone& cone) {
        std::set<Uuid> items;
        return std::ranges::any_of(cone.graphs(), [&](GraphId id) {
            const graph::Graph* graph = reader_.find(id);
            return graph != nullptr && graph->header().item_id &&
                   !items.insert(*graph->header().item_id).second;
        });
    }

    // Returns how many there are. A feature counts once, however many revisions of its item have
    // it; only then must all keys be read.
    std::int64_t add_shared_nodes(const Cone& shared) {
        if (!has_revisions_of_one_item(shared)) {
            for_each_member(
                reader_, shared, max_shared_keys,
                [&](const graph::Graph&, std::string_view key) { keys_.push_back(key); });
            return shared.size();
        }
        std::set<std::pair<Uuid, std::string_view>> features;
        for_each_member(reader_, shared, SIZE_MAX,
                        [&](const graph::Graph& graph, std::string_view key) {
                            const std::optional<Uuid>& item = graph.header().item_id;
                            if (!item || features.emplace(*item, key).second) {
                                keys_.push_back(key);
                            }
                        });
        return std::ssize(keys_);
    }

    std::int64_t add_shared_loose_keys(const pg::Row& other) {
        const auto before = std::ssize(keys_);
        if (!loose_keys_.empty() && other.uuid(session_table::item_id) == item_) {
            for (const pg::OptionalText& key : other.text_array(session_table::loose_keys)) {
                if (key && std::ranges::binary_search(loose_keys_, *key)) {
                    keys_.push_back(*key);
                }
            }
        }
        return std::ssize(keys_) - before;
    }

    std::string message(const pg::Row& other, bool shares_nodes) {
        const Uuid item = other.uuid(session_table::item_id);
        const pg::OptionalText object_id = other.optional_text(session_table::object_id);
        std::string text = users_.of(other.uuid(session_table::user_id)) + " is editing " +
                           name_of_object(object_id);
        if (item != item_) {
            text += " of " + items_.of(item);
        } else if (object_id && object_id == object_id_) {
            return text + " at the " + std::string(other.text(session_table::context_level)) +
                   " level";
        }
        return text +
               (shares_nodes ? ", which shares downstream features with " : ", which may affect ") +
               name_of_object(object_id_);
    }

    Uuid item_;
    pg::OptionalText object_id_;
    Cone cone_;
    std::vector<std::string_view> loose_keys_;
    graph::Reader reader_;
    Names users_{"app_user", "app_user_pkey"};
    Names items_{"item", "item_pkey"};
    std::vector<std::string_view> keys_;
};

}  // namespace

PG_DAG_FUNCTION(dag_without_graph) {
    const GraphId unwanted = call.int4(1);
    Cone rest;
    Cone::from_bytes(call.text(0)).for_each([&](GraphId id, Node number) {
        if (id != unwanted) {
            rest.append(id, number);
        }
    });
    call.return_value(pg::Bytes{rest.to_bytes()});
}

PG_DAG_FUNCTION(dag_report_conflicts) {
    Report report(call.uuid(1), call.optional_text(2), Cone::from_bytes(call.text(3)),
                  call.texts(4, "loose_keys"));
    std::map<std::pair<pg::Timestamp, Uuid>, BuiltJson> by_age;
    pg::Table sessions("session");
    for (const Uuid& id : call.uuid_array(5)) {
        sessions.find({"session_pkey", {id}}, [&](const pg::Row& row, pg::RowId) {
            by_age.emplace(std::pair(row.timestamp(session_table::acquired_at), id),
                           report.describe(id, row));
        });
    }
    std::vector<BuiltJson> conflicts;
    conflicts.reserve(by_age.size());
    for (auto& [age, conflict] : by_age) {
        conflicts.push_back(std::move(conflict));
    }

    std::vector<BuiltJson::Member> reply;
    reply.emplace_back("session_id", BuiltJson::text(format_uuid(call.uuid(0))));
    reply.emplace_back("interference", BuiltJson::text(conflicts.empty() ? "none" : "soft"));
    reply.emplace_back("conflicts", BuiltJson::array(conflicts));
    call.return_value(BuiltJson::object(std::move(reply)).stored());
}

}  // namespace dag::editing
