#include "formats/dvc/expansion.hpp"

#include <algorithm>
#include <set>

#include "formats/base/problem.hpp"
#include "formats/dvc/schema.hpp"
#include "formats/dvc/templates.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;

[[noreturn]] void refuse_size(const std::string& what, const std::string& count) {
    throw Problem("the " + what + " is too large: it has " + count +
                  " members, and a file may have at most " + std::to_string(max_stages) +
                  " stages");
}

struct Axis {
    std::string name;
    json::array values;
    std::size_t chosen = 0;
};

std::vector<Axis> read_axes(const json::object& matrix) {
    std::vector<Axis> axes;
    for (const auto& [name, values] : matrix) {
        Axis& axis = axes.emplace_back(Axis{std::string(name), {}});
        if (!values.is_object()) {
            axis.values = list_in(matrix, name);
            continue;
        }
        for (const auto& member : values.get_object()) {
            axis.values.emplace_back(member.key());
        }
    }
    return axes;
}

// Returns false after the last combination.
bool choose_next(std::vector<Axis>& axes) {
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
        if (++axis->chosen < axis->values.size()) {
            return true;
        }
        axis->chosen = 0;
    }
    return false;
}

}  // namespace

void expand_foreach(const json::value& items, std::size_t room, MemberVisitor visit) {
    const json::array* list = items.if_array();
    const std::size_t count = list ? list->size() : as_map(items, "foreach, if not a list,").size();
    if (count > room) {
        refuse_size("foreach", std::to_string(count));
    }
    if (list == nullptr) {
        for (const auto& [key, item] : items.get_object()) {
            visit(std::string(key), {{"item", item}, {"key", key}});
        }
        return;
    }
    const bool is_named_by_index = std::ranges::any_of(*list, &json::value::is_structured);
    std::set<std::string> seen;
    for (std::size_t i = 0; i < count; ++i) {
        const std::string suffix = is_named_by_index ? std::to_string(i) : spell_value((*list)[i]);
        if (seen.insert(suffix).second) {
            visit(suffix, {{"item", (*list)[i]}});
        }
    }
}

void expand_matrix(const json::value& matrix, std::size_t room, MemberVisitor visit) {
    std::vector<Axis> axes = read_axes(as_map(matrix, "matrix"));
    std::size_t count = 1;
    std::string sizes;
    for (const Axis& axis : axes) {
        count = std::min(count * axis.values.size(), room + 1);
        sizes += (sizes.empty() ? "" : " x ") + std::to_string(axis.values.size());
    }
    if (count > room) {
        refuse_size("matrix", sizes);
    }
    // Of combinations with one name, DVC keeps the last.
    json::object members;
    for (bool has_next = count > 0; has_next; has_next = choose_next(axes)) {
        std::string key;
        json::object item;
        for (const Axis& axis : axes) {
            const json::value& value = axis.values[axis.chosen];
            key += (item.empty() ? "" : "-") + (value.is_structured()
                                                    ? axis.name + std::to_string(axis.chosen)
                                                    : spell_value(value));
            item[axis.name] = value;
        }
        members[key] = std::move(item);
    }
    for (const auto& [key, item] : members) {
        visit(std::string(key), {{"item", item}, {"key", key}});
    }
}

}  // namespace dag::formats
