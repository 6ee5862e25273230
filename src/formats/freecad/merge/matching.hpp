// Which objects of the three versions are the same object. A name alone does not say: both sides
// may add a "Pocket", and one may delete its "Fillet" and make another. FreeCAD's ids tell the
// second case. In the first, the two are one object only if their designs are alike.
#pragma once

#include "formats/freecad/merge/version.hpp"

namespace dag::formats {

// Gives the objects of both sides their identities. Those of the base are their names.
void match_objects(const Version& base, Version& ours, Version& theirs);

}  // namespace dag::formats
