// Which objects put copies of others into a model, and how many.
#pragma once

#include "formats/freecad/graph/linked_documents.hpp"

namespace dag::formats {

struct Placing {
    enum class Kind {
        copy,    // the source is still there by itself, as with a link
        array,   // the source stands where the first copy does
        operand  // the source is used up, as in a compound or a cut
    };

    const Link* link = nullptr;
    double count = 1;
    Kind kind = Kind::copy;
};

std::vector<Placing> placings_of(const Object& object);

// False for sheets, sketches, datums, drawings and the like.
bool may_be_solid(std::string_view type);

// A link, a link array or a Draft array: what another document places through it is its source.
bool only_repeats(const Object& object);

// Whether an object's link to `source`, in another file, makes that file a component.
bool places_as_item(const Object& object, const Link& link, const Object& source,
                    const LinkedFile& other);

}  // namespace dag::formats
