#include "formats/freecad/document/cells.hpp"

#include <charconv>
#include <climits>

#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

struct Address {
    int column = 0;
    int row = 0;
};

std::optional<Address> parse_address(std::string_view text) {
    Address address;
    text.remove_prefix(text.starts_with('$') ? 1 : 0);
    for (int letters = 0; letters < 2 && !text.empty() && text[0] >= 'A' && text[0] <= 'Z';
         ++letters) {
        address.column = address.column * 26 + (text[0] - 'A' + 1);
        text.remove_prefix(1);
    }
    text.remove_prefix(text.starts_with('$') ? 1 : 0);
    const char* end = std::from_chars(text.data(), text.data() + text.size(), address.row).ptr;
    if (address.column == 0 || address.row <= 0 || end != text.data() + text.size()) {
        return std::nullopt;
    }
    return address;
}

std::string plain_name(const Object& object, std::string name) {
    std::erase(name, '$');
    const auto aliased = object.addresses_by_alias.find(name);
    return aliased == object.addresses_by_alias.end() ? name : aliased->second;
}

}  // namespace

bool is_sheet(std::string_view type) {
    return type.starts_with("Spreadsheet::Sheet");
}

bool is_varset(std::string_view type) {
    return type == "App::VarSet";
}

bool is_address(std::string_view name) {
    return parse_address(name).has_value();
}

void list_members(Object& object) {
    if (!is_sheet(object.type) && !is_varset(object.type)) {
        return;
    }
    for (const pugi::xml_node property : properties_of(object.data)) {
        if (is_dynamic(property)) {
            object.members[attribute(property, "name")];
        }
    }
    for (const pugi::xml_node cell : property_of(object.data, "cells").children("Cell")) {
        const std::string address = attribute(cell, "address");
        const std::string alias = attribute(cell, "alias");
        if (!alias.empty()) {
            object.addresses_by_alias[alias] = address;
        }
        if (!alias.empty() || !attribute(cell, "content").empty()) {
            object.members[address].alias = alias;
        }
    }
    // Old releases also saved the value of each alias as a property.
    for (const auto& [alias, address] : object.addresses_by_alias) {
        if (alias != address) {
            object.members.erase(alias);
        }
    }
}

std::vector<std::string> members_named(const Object& object, const std::string& first,
                                       const std::string& last) {
    std::vector<std::string> names;
    const std::string start = plain_name(object, first);
    if (last.empty()) {
        if (object.members.contains(start)) {
            names.push_back(start);
        }
        return names;
    }
    const std::optional<Address> from = parse_address(start);
    if (!from) {
        return names;
    }
    const Address to = last == "|"   ? Address{from->column, INT_MAX}
                       : last == "-" ? Address{INT_MAX, from->row}
                                     : parse_address(plain_name(object, last)).value_or(*from);
    const auto is_between = [](int value, int one, int other) {
        return value >= std::min(one, other) && value <= std::max(one, other);
    };
    for (const auto& [name, member] : object.members) {
        const std::optional<Address> address = parse_address(name);
        if (address && is_between(address->column, from->column, to.column) &&
            is_between(address->row, from->row, to.row)) {
            names.push_back(name);
        }
    }
    return names;
}

}  // namespace dag::formats
