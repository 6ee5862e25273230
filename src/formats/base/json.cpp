#include "formats/base/json.hpp"

#include <boost/json/serialize.hpp>
#include <cmath>
#include <map>

namespace dag::formats {

std::string text_of(const json::value& value) {
    return value.is_string() ? std::string(value.get_string())
           : value.is_null() ? ""
                             : json::serialize(value);
}

std::string canonical_json(const json::value& value) {
    std::string text;
    if (const json::object* map = value.if_object()) {
        std::map<std::string_view, const json::value*> sorted;
        for (const auto& member : *map) {
            sorted.emplace(member.key(), &member.value());
        }
        for (const auto& [key, member] : sorted) {
            text += (text.empty() ? "" : ",") + json::serialize(json::string_view(key)) + ':' +
                    canonical_json(*member);
        }
        return '{' + text + '}';
    }
    if (const json::array* list = value.if_array()) {
        for (const json::value& element : *list) {
            text += (text.empty() ? "" : ",") + canonical_json(element);
        }
        return '[' + text + ']';
    }
    const double* real = value.if_double();
    return real != nullptr && std::trunc(*real) == *real && std::abs(*real) < 1e18
               ? std::to_string(static_cast<std::int64_t>(*real))
               : json::serialize(value);
}

}  // namespace dag::formats
