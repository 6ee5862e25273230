// One side of a merge: its objects, and how they differ from the base's.
#pragma once

#include "formats/freecad/merge/aspects.hpp"
#include "formats/freecad/merge/overlap.hpp"

namespace dag::formats {

struct ObjectState {
    const Object* stored = nullptr;
    Aspects aspects;

    const Aspect* find(const AspectName& name) const;
};

// By identity. The document itself is the object "".
using ObjectStates = std::map<std::string, ObjectState>;

ObjectStates states_of(Version& version);

using Changes = std::map<AspectName, Change>;

struct Edit {
    Edit(std::string side, Version& version, const Version& base, const ObjectStates& before,
         const EditCone& cone);

    Change change(const std::string& identity, const AspectName& name) const;

    std::string side;  // "ours" or "theirs"
    ObjectStates objects;
    // For the objects that the base has too; without Change::none.
    std::map<std::string, Changes> changes;
    Keys added;
    Keys removed;
    // The members of objects that are gone or now mean something else, as in Aspect::uses, each
    // with what was done: a removed property, a moved cell, renumbered constraints.
    std::map<std::string, std::string> invalidated;
};

}  // namespace dag::formats
