#include "cli/freecad/properties_hash.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <vector>

#include "cli/base/problem.hpp"

namespace dag::cli {
namespace {

constexpr int most_depth = 100;

bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

// To 6 decimals, since a recompute moves the last digits.
std::string rounded(std::string_view text) {
    double number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size() ||
        text.find_first_of(".eE") == text.npos || std::abs(number) > 1e12) {
        return std::string(text);
    }
    return std::to_string(std::round(number * 1e6) / 1e6 + 0.0);
}

class Hasher {
public:
    explicit Hasher(Archive& archive) : archive_(archive) {}

    std::string of(pugi::xml_node element, int depth = 0) {
        if (depth > most_depth) {
            throw Problem("a property's XML is nested more than " + std::to_string(most_depth) +
                          " deep");
        }
        const std::string_view tag = element.name();
        std::map<std::string_view, std::string> attributes;
        for (const pugi::xml_attribute attribute : element.attributes()) {
            const std::string_view name = attribute.name();
            // A placement's axis and angle only repeat its quaternion, less stably.
            if (is_among(name, {"status", "stamp", "shadow", "shadowed"}) ||
                (tag == "PropertyPlacement" && is_among(name, {"A", "Ox", "Oy", "Oz"}))) {
                continue;
            }
            // The names of the archive's entries shift from save to save, so their contents count.
            const bool is_entry = name == "file" && !tag.starts_with("XLink");
            attributes[name] = is_entry ? archive_.read(attribute.value()).value_or("")
                                        : rounded(attribute.value());
        }

        Sha256 hash;
        hash.add(tag).add(element.value());
        for (const auto& [name, value] : attributes) {
            hash.add({"\0", 1}).add(name).add('=' + std::to_string(value.size()) + ':').add(value);
        }
        std::vector<std::string> children;
        for (const pugi::xml_node child : element.children()) {
            children.push_back(of(child, depth + 1));
        }
        if (tag == "ExpressionEngine") {
            std::sort(children.begin(), children.end());
        }
        for (const std::string& child : children) {
            hash.add(child);
        }
        return hash.hex();
    }

    // A shape is text, whose numbers are rounded like any other.
    std::string of_shape(pugi::xml_node property) {
        const std::string shape =
            archive_.read(property.child("Part").attribute("file").value()).value_or("");
        Sha256 hash;
        for (std::size_t start = 0; start < shape.size();) {
            const std::size_t end = std::min(shape.find_first_of(" \r\n", start), shape.size());
            if (end > start) {
                hash.add(rounded(std::string_view(shape).substr(start, end - start)) + ' ');
            }
            start = end + 1;
        }
        return hash.hex();
    }

private:
    Archive& archive_;
};

}  // namespace

std::string properties_hash(pugi::xml_node object, std::string_view type, Archive& archive) {
    Hasher hasher(archive);
    std::map<std::string_view, std::string> properties;
    for (const pugi::xml_node property : object.child("Properties").children("Property")) {
        const std::string_view name = property.attribute("name").value();
        const bool is_shape =
            std::string_view(property.attribute("type").value()).find("Shape") != name.npos;
        if (!is_shape && !is_among(name, {"Label", "Label2", "Visibility", "FullyConstrained"})) {
            properties[name] = hasher.of(property);
        } else if (type == "Part::Feature" && name == "Shape") {
            // An imported solid has no parameters. Any other shape is a result.
            properties[name] = hasher.of_shape(property);
        }
    }
    Sha256 hash;
    hash.add(type);
    for (const auto& [name, value] : properties) {
        hash.add(value);
    }
    return hash.hex();
}

}  // namespace dag::cli
