#include "formats/freecad/document/values.hpp"

#include <cmath>
#include <cstring>

#include "formats/freecad/document/links.hpp"
#include "formats/freecad/document/numbers.hpp"
#include "formats/freecad/document/shape_hash.hpp"
#include "formats/freecad/document/sketch_values.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

// A length before the text keeps it from running into what follows.
std::string delimited(std::string_view text) {
    return std::to_string(text.size()) + ':' + std::string(text);
}

std::string numbers_text(const std::vector<double>& numbers) {
    std::string text;
    for (const double number : numbers) {
        text += (text.empty() ? "" : " ") + rounded_text(number);
    }
    return text.find_first_not_of("0 ") == text.npos ? "" : text;
}

std::vector<double> numbers_of(pugi::xml_node element, std::initializer_list<const char*> names) {
    std::vector<double> numbers;
    for (const char* name : names) {
        numbers.push_back(element.attribute(name).as_double());
    }
    return numbers;
}

// A position and a quaternion, whose negative is the same rotation.
std::string placement_text(std::vector<double> numbers) {
    const auto leading = std::find_if(numbers.rbegin(), numbers.rbegin() + 4,
                                      [](double number) { return std::abs(number) > 1e-3; });
    if (leading != numbers.rbegin() + 4 && *leading < 0) {
        std::for_each(numbers.begin() + 3, numbers.end(), [](double& number) { number = -number; });
    }
    const std::string text = numbers_text(numbers);
    return text == "0 0 0 0 0 0 1" ? "" : text;
}

// A factor or a tolerance may be far below what matters in a length.
std::string float_text(double number) {
    const std::string text = rounded_text(number, std::abs(number) < 1e-3 ? 10 : 6);
    return text == "0" ? "" : text;
}

// The entry has a count of four bytes, and then doubles.
std::string list_text(std::string_view tag, const std::string& entry) {
    const std::size_t width = tag == "PlacementList" ? 7 : tag == "VectorList" ? 3 : 1;
    const std::size_t item_bytes = width * sizeof(double);
    if (entry.size() < 4 || (entry.size() - 4) % item_bytes != 0) {
        return entry.empty() ? "" : Sha256().add(entry).hex();
    }
    std::string text;
    std::vector<double> numbers(width);
    for (std::size_t at = 4; at < entry.size(); at += item_bytes) {
        std::memcpy(numbers.data(), entry.data() + at, item_bytes);
        text += (width == 7 ? placement_text(numbers) : numbers_text(numbers)) + ';';
    }
    return text;
}

// A linked file counts by its name, so that it may move.
std::string links_text(pugi::xml_node property, const Document& document) {
    std::string text;
    for (const Link& link : links_in(property, document)) {
        const std::string target = link.file.stem().string() + '#' + link.object;
        for (std::string sub : link.subs.empty() ? std::vector<std::string>{""} : link.subs) {
            std::string path;
            for (const std::string& step : objects_on_path(sub)) {
                const Object* object = link.file.empty() ? find_on_path(document, step) : nullptr;
                path += (object != nullptr ? object->name : step) + '.';
                sub.erase(0, step.size() + 1);
            }
            text += delimited(target + '.' + path + sub);
        }
    }
    return text;
}

bool holds_text(std::string_view tag, std::string_view name) {
    return is_among(tag, {"String", "Item", "Enum", "Path", "Python", "BoolList", "Uuid"}) ||
           is_among(name, {"name", "Name", "key"});
}

// For the many kinds of property that have no rule of their own.
std::string elements_text(pugi::xml_node property, Archive& archive) {
    std::string text;
    for (const pugi::xml_node element : elements_below(property)) {
        const std::string_view tag = element.name();
        std::map<std::string_view, std::string> attributes;
        for (const pugi::xml_attribute attribute : element.attributes()) {
            const std::string_view name = attribute.name();
            const std::string_view value = attribute.value();
            // The names of the archive's entries shift from save to save, so their contents count.
            if (name == "file") {
                const std::string entry = archive.read(attribute.value()).value_or("");
                attributes[name] = entry.empty() ? "" : Sha256().add(entry).hex();
            } else if (!is_among(name, {"count", "Count"}) || value != "0") {
                attributes[name] = holds_text(tag, name) ? std::string(value) : rounded_text(value);
            }
        }
        std::string own = element.child_value();
        for (const auto& [name, value] : attributes) {
            own += value.empty() ? "" : std::string(name) + '=' + delimited(value);
        }
        if (!own.empty() || element.parent() != property) {
            text += std::string(tag) + '<' + delimited(own);
        }
    }
    return text;
}

}  // namespace

std::string value_text(pugi::xml_node property, const Document& document, Archive& archive) {
    const pugi::xml_node element = property.first_child();
    const std::string_view tag = element.name();
    std::string value = attribute(element, "value");
    const auto entry = [&] { return archive.read(attribute(element, "file")).value_or(""); };
    if (tag.starts_with("Link") || tag.starts_with("XLink")) {
        return links_text(property, document);
    }
    if (tag == "Bool") {
        return value == "true" ? value : "";
    }
    if (tag == "Integer") {
        return value == "0" ? "" : value;
    }
    if (tag == "String") {
        return value;
    }
    if (tag == "PropertyMaterial" && element.attribute("uuid")) {
        return attribute(element, "uuid");
    }
    if (tag == "Float") {
        return float_text(element.attribute("value").as_double());
    }
    if (tag == "PropertyVector") {
        return numbers_text(numbers_of(element, {"valueX", "valueY", "valueZ"}));
    }
    if (tag == "PropertyPlacement") {
        return placement_text(numbers_of(element, {"Px", "Py", "Pz", "Q0", "Q1", "Q2", "Q3"}));
    }
    if (is_among(tag, {"FloatList", "VectorList", "PlacementList"}) && element.attribute("file")) {
        return list_text(tag, entry());
    }
    if (tag == "Part") {
        return shape_hash(entry());
    }
    if (tag == "ConstraintList") {
        return constraints_text(element);
    }
    if (tag == "GeometryList") {
        return geometry_text(element, attribute(property, "name") == "ExternalGeo");
    }
    return elements_text(property, archive);
}

// Newer releases put an apostrophe before all text. Text without one may be a number.
std::string constant_cell_text(std::string_view content) {
    if (content.starts_with('\'')) {
        return std::string(content);
    }
    const std::optional<double> number = parse_double(content);
    return number ? exact_text(*number) + ' ' : '\'' + std::string(content);
}

}  // namespace dag::formats
