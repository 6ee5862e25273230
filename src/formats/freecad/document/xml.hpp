// Reading the elements of Document.xml.
#pragma once

#include <algorithm>
#include <initializer_list>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace dag::formats {

inline bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
    return std::find(names.begin(), names.end(), name) != names.end();
}

inline std::string attribute(pugi::xml_node element, const char* name) {
    return element.attribute(name).value();
}

inline auto properties_of(pugi::xml_node owner) {
    return owner.child("Properties").children("Property");
}

// The element with a property's value, such as <Bool value="true"/>; null if there is none.
inline pugi::xml_node property_of(pugi::xml_node owner, const char* name) {
    return owner.child("Properties")
        .find_child_by_attribute("Property", "name", name)
        .first_child();
}

inline pugi::xml_attribute value_of(pugi::xml_node owner, const char* property) {
    return property_of(owner, property).attribute("value");
}

// Whether a user or a script added the property to its object.
inline bool is_dynamic(pugi::xml_node property) {
    return !property.attribute("group").empty();
}

// The elements below one, in the file's order, without recursion.
inline std::vector<pugi::xml_node> elements_below(pugi::xml_node top) {
    std::vector<pugi::xml_node> elements;
    top.find_node([&](pugi::xml_node node) {
        if (node.type() == pugi::node_element) {
            elements.push_back(node);
        }
        return false;
    });
    return elements;
}

}  // namespace dag::formats
