#include "formats/freecad/merge/digest.hpp"

#include <charconv>
#include <cmath>

#include "formats/base/problem.hpp"
#include "formats/freecad/document/tokens.hpp"
#include "formats/freecad/document/xml.hpp"

namespace dag::formats {
namespace {

constexpr int max_depth = 100;

// To 9 decimals, since solving a sketch or saving a rotation moves the last digits.
std::string rounded_number(const std::string& text) {
    double number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size() || !(std::abs(number) < 1e9)) {
        return text;
    }
    return std::to_string(std::llround(number * 1e9));
}

bool is_bookkeeping(std::string_view tag, std::string_view attribute) {
    static const std::set<std::string_view> anywhere{"stamp",    "shadow",  "shadowed", "mapped",
                                                     "migrated", "resolve", "partial"};
    // A placement's axis and angle repeat its quaternion.
    static const std::set<std::string_view> axis_and_angle{"A", "Ox", "Oy", "Oz"};
    return anywhere.contains(attribute) || (tag.starts_with("Geo") && attribute == "id") ||
           (tag == "PropertyPlacement" && axis_and_angle.contains(attribute));
}

bool is_external(pugi::xml_node element) {
    const pugi::xml_node link =
        element.name() == std::string_view("Sub") ? element.parent() : element;
    return *link.attribute("file").value() != '\0';
}

}  // namespace

Digest& Digest::add_text(std::string_view text) {
    hash_.add(std::to_string(text.size()) + ':').add(text);
    return *this;
}

Digest& Digest::add_element(pugi::xml_node element, const Mask& mask, int depth) {
    if (depth > max_depth) {
        throw Problem("a property in " + version_.path.string() + " is nested more than " +
                      std::to_string(max_depth) + " deep");
    }
    add_text(element.name()).add_text(element.value());
    std::map<std::string_view, std::string> attributes;
    for (const pugi::xml_attribute attribute : element.attributes()) {
        if (!is_bookkeeping(element.name(), attribute.name()) &&
            !(mask && mask(element, attribute.name()))) {
            attributes[attribute.name()] = attribute.value();
        }
    }
    for (const auto& [name, value] : attributes) {
        add_text(name).add_attribute(element, name, value);
    }
    for (const pugi::xml_node child : element.children()) {
        add_element(child, mask, depth + 1);
    }
    return add_text("end");
}

void Digest::add_attribute(pugi::xml_node element, std::string_view name,
                           const std::string& value) {
    const std::string_view tag = element.name();
    const bool is_link = tag == "Link" || tag == "LinkSub" || tag == "XLink";
    if (is_link || tag == "Sub") {
        if (is_external(element) || name == "count") {
            add_text(value);
        } else if (tag == "Sub" || name == "sub") {
            add_subobject_path(value);
        } else {
            add_object(value);
        }
    } else if (name == "file" && !value.empty()) {
        // The entries' names shift from save to save, so their contents count.
        add_text(archive_.read(value).value_or(""));
    } else {
        const bool is_text = tag == "String" || tag == "Enum" || tag == "Item" || name == "Name";
        add_text(is_text ? value : rounded_number(value));
    }
}

void Digest::add_object(const std::string& name) {
    add_text(*uses.insert(version_.identity_of(name)).first);
}

// Such as "Body.Pad.Face1", where all but the last part are objects.
void Digest::add_subobject_path(std::string_view path) {
    for (std::size_t dot = 0; (dot = path.find('.')) != path.npos; path.remove_prefix(dot + 1)) {
        add_object(std::string(path.substr(0, dot)));
    }
    add_text(path);
}

Digest& Digest::add_expression(std::string_view expression) {
    const std::vector<Token> tokens = tokens_of(expression);
    const auto token = [&](std::size_t at) { return at < tokens.size() ? tokens[at] : Token(); };
    const auto use_member = [&](const Object& object, std::size_t at) {
        std::string member = token(at).text;
        std::erase(member, '$');
        uses.insert(version_.identity_of(object.name) + '.' + member +
                    (token(at + 1).is("[") ? "[" : ""));
    };
    for (std::size_t at = 0; at < tokens.size(); ++at) {
        const Token& word = tokens[at];
        const bool is_string = word.kind == Token::Kind::string;
        const bool is_first = word.is_word() && !token(at - 1).is(".") && !token(at - 1).is("#");
        const Object* object = nullptr;
        if (is_first && token(at + 1).is(".")) {
            if (is_string) {
                object = version_.document.find(word.text, true);
            } else if (owner_ == nullptr || !property_of(owner_->data, word.text.c_str())) {
                object = version_.document.find_by_name(word.text);
            }
        }
        if (object != nullptr) {
            add_object(object->name);
            use_member(*object, at + 2);
        } else {
            add_text(is_string ? "<<" + word.text : word.text);
            if (is_first && !is_string && owner_ != nullptr) {
                use_member(*owner_, at);
            }
        }
    }
    return add_text("end");
}

}  // namespace dag::formats
