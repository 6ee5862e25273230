#include "formats/dbt/node_hash.hpp"

#include <vector>

#include "common/crypto.hpp"
#include "formats/base/json.hpp"

namespace dag::formats {
namespace {

using Names = std::vector<const char*>;

// What counts beside the name, the configuration and the macros.
const Names& compared_members(const std::string& resource_type) {
    static const Names for_others = {"checksum", "raw_code", "raw_sql"};
    static const std::map<std::string, Names> by_type = {
        {"model",
         {"checksum", "raw_code", "raw_sql", "latest_version", "access", "deprecation_date"}},
        {"source",
         {"database", "schema", "identifier", "quoting", "freshness", "loaded_at_field",
          "external"}},
        {"exposure", {"type", "owner", "maturity", "url", "description", "label"}},
        {"metric", {"type", "type_params", "filter", "description", "label"}},
        {"semantic_model",
         {"model", "description", "defaults", "entities", "dimensions", "measures",
          "primary_entity", "group"}},
        {"saved_query", {"query_params", "exports", "description", "label", "group"}},
    };
    const auto found = by_type.find(resource_type);
    return found == by_type.end() ? for_others : found->second;
}

// As it was written, so that it is the same for every target.
json::object configuration_of(const json::value& node) {
    const json::value& unrendered = member_or_null(node, "unrendered_config");
    const json::value& given = unrendered.is_object() ? unrendered : member_or_null(node, "config");
    json::object config = given.is_object() ? given.get_object() : json::object();
    config.erase("tags");
    config.erase("group");
    return config;
}

// Descriptions count only where dbt writes them into the database.
void add_persisted_descriptions(const json::value& node, json::object& compared) {
    const json::value& persists = member_or_null(member_or_null(node, "config"), "persist_docs");
    if (member_or_null(persists, "relation") == true) {
        compared["description"] = member_or_null(node, "description");
    }
    const json::object* columns = member_or_null(node, "columns").if_object();
    if (member_or_null(persists, "columns") == true && columns != nullptr) {
        json::object& descriptions = compared["columns"].emplace_object();
        for (const auto& [name, column] : *columns) {
            descriptions[name] = member_or_null(column, "description");
        }
    }
}

}  // namespace

const json::value& member_or_null(const json::value& object, std::string_view name) {
    static const json::value null;
    const json::value* member =
        object.is_object() ? object.get_object().if_contains(name) : nullptr;
    return member ? *member : null;
}

const json::array& elements_of(const json::value& list) {
    static const json::array empty;
    return list.is_array() ? list.get_array() : empty;
}

// Of the code of these macros and of all that they call. Macros may call each other in a circle.
const std::string& DbtNodeHasher::hash_macros(const json::value& called) {
    const auto [entry, is_new] = macro_hashes_.try_emplace(canonical_json(called));
    if (!is_new) {
        return entry->second;
    }
    json::object code;
    for (std::vector<const json::value*> lists{&called}; !lists.empty();) {
        const json::array& ids = elements_of(*lists.back());
        lists.pop_back();
        for (const json::value& id : ids) {
            const json::value& macro = member_or_null(macros_, text_of(id));
            if (macro.is_object() &&
                code.emplace(text_of(id), member_or_null(macro, "macro_sql")).second) {
                lists.push_back(&member_or_null(member_or_null(macro, "depends_on"), "macros"));
            }
        }
    }
    return entry->second = sha256(canonical_json(code));
}

std::string DbtNodeHasher::hash(const json::value& node) {
    const std::string type = text_of(member_or_null(node, "resource_type"));
    json::object compared{
        {"fqn", member_or_null(node, "fqn")},
        {"config", configuration_of(node)},
        {"macros", hash_macros(member_or_null(member_or_null(node, "depends_on"), "macros"))}};
    // A generic test has no code of its own, and its arguments are part of its unique_id.
    if (member_or_null(node, "test_metadata").is_null()) {
        for (const char* name : compared_members(type)) {
            compared[name] = member_or_null(node, name);
        }
    }
    // The checksum of a hook or a snapshot is that of a file which holds more than it.
    if ((type == "operation" || type == "snapshot") && !text_of(compared["raw_code"]).empty()) {
        compared.erase("checksum");
    }
    if (const json::value& contract = member_or_null(node, "contract");
        member_or_null(contract, "enforced") == true) {
        compared["contract"] = member_or_null(contract, "checksum");
    }
    add_persisted_descriptions(node, compared);
    return sha256(canonical_json(compared));
}

}  // namespace dag::formats
