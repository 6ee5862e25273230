// The syntax of FreeCAD's expressions, as far as it tells what they refer to.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace dag::formats {

// [Document#]first.second.third, where the document and the first name may be a <<Label>>. Only the
// document can tell whether the first is an object, one's own property or cell, or a unit.
struct Reference {
    std::string document;  // empty for the expression's own
    std::vector<std::string> names;
    bool is_label = false;
    // It starts with a dot, so the first name is a property.
    bool is_own = false;
    // It stands inside hiddenref().
    bool is_hidden = false;
    // "B3" in sum(A1:B3).
    std::string range_end;
    // "A1:B3" in Sheet.cells[<<A1:B3>>].
    std::string subscript;
};

// A reference, or else a number, string, operator or function in one spelling for all releases.
struct Term {
    std::optional<Reference> reference;
    std::string text;
};

std::vector<Term> terms_of(std::string_view expression);

}  // namespace dag::formats
