#include "relay/api/shape.hpp"

#include <boost/json/value.hpp>
#include <map>
#include <stdexcept>

#include "relay/api/route.hpp"

namespace dag::relay {

namespace {

using boost::json::array;
using boost::json::object;

class ShapeParser {
public:
    explicit ShapeParser(std::string_view text) : rest_(text) {}

    object members() {
        object properties;
        std::map<std::string, Marks> marks;
        read_members(properties, marks, true);
        array required;
        array sensitive;
        for (const auto& [name, mark] : marks) {
            if (mark.is_required) {
                required.emplace_back(name);
            }
            if (mark.is_sensitive) {
                sensitive.emplace_back(name);
            }
        }
        object schema = {{"type", "object"}, {"properties", properties}};
        if (!required.empty()) {
            schema["required"] = required;
        }
        if (!sensitive.empty()) {
            schema["x-sensitive"] = sensitive;
        }
        return schema;
    }

    object type() {
        object schema = take("{") ? members() : named_type(word());
        while (true) {
            if (take("[]")) {
                schema = object{{"type", "array"}, {"items", schema}};
            } else if (take("?")) {
                // OpenAPI 3.0 ignores whatever stands beside a reference.
                if (const auto* reference = schema.if_contains("$ref")) {
                    const std::string path(reference->as_string());
                    schema = ShapeParser(shape_named(path.substr(path.rfind('/') + 1))).members();
                }
                schema["nullable"] = true;
            } else {
                return schema;
            }
        }
    }

private:
    struct Marks {
        bool is_required;
        bool is_sensitive;
    };

    void read_members(object& properties, std::map<std::string, Marks>& marks, bool can_require) {
        while (!rest_.empty() && !take("}")) {
            if (take(" ")) {
                continue;
            }
            const bool must = !take("?") && can_require;
            if (take("...")) {
                ShapeParser(shape_named(word())).read_members(properties, marks, must);
            } else {
                const bool is_sensitive = take("!");
                const std::string name = word();
                properties[name] = take(":") ? type() : named_type("text");
                marks[name] = {must, is_sensitive};
            }
        }
    }

    static const std::string& shape_named(const std::string& name) {
        const auto found = route_table().shapes.find(name);
        if (found == route_table().shapes.end()) {
            throw std::logic_error("the route table has no shape named " + name);
        }
        return found->second;
    }

    static object named_type(const std::string& name) {
        if (name == "uuid" || name == "binary" || name == "time") {
            return {{"type", "string"}, {"format", name == "time" ? "date-time" : name}};
        }
        object schema;
        if (name == "text" || name == "integer" || name == "number" || name == "boolean" ||
            name == "object") {
            schema["type"] = name == "text" ? "string" : name;
        } else if (name != "any") {
            shape_named(name);
            schema["$ref"] = "#/components/schemas/" + name;
        }
        return schema;
    }

    bool take(std::string_view text) {
        const bool is_next = rest_.starts_with(text);
        rest_.remove_prefix(is_next ? text.size() : 0);
        return is_next;
    }

    std::string word() {
        std::string found(rest_.substr(0, rest_.find_first_of(" :?[]{}")));
        if (found.empty()) {
            throw std::logic_error("a shape lacks a name at \"" + std::string(rest_) + '"');
        }
        rest_.remove_prefix(found.size());
        return found;
    }

    std::string_view rest_;
};

}  // namespace

object schema_of_shape(std::string_view shape) {
    return route_table().shapes.contains(std::string(shape)) ? schema_of_type(shape)
                                                             : ShapeParser(shape).members();
}

object schema_of_type(std::string_view type) {
    return ShapeParser(type).type();
}

}  // namespace dag::relay
