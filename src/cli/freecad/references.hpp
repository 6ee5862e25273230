// The objects that a FreeCAD expression refers to.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dag::cli {

// [Document#]Object.member, where each name may be a <<Label>>.
struct Reference {
    std::string document;  // empty for the expression's own
    std::string object;
    bool is_label = false;
};

// What stands inside hiddenref() is no dependency, and is left out.
std::vector<Reference> references_in(std::string_view expression);

}  // namespace dag::cli
