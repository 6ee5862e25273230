#include "formats/freecad/merge/edit.hpp"

#include <algorithm>

#include "formats/freecad/document/property_rules.hpp"

namespace dag::formats {
namespace {

bool has_changed_input(const std::string& identity, const Aspect& aspect, const EditCone& cone) {
    return std::any_of(aspect.uses.begin(), aspect.uses.end(), [&](const std::string& used) {
        return used != identity && cone.affected.contains(used);
    });
}

// Another release of FreeCAD adds properties and stores most others differently, so between two
// releases only the object's hash can tell an edit of them. It does not cover what is cosmetic.
bool compares_across_releases(const AspectName& name, const ObjectState& before,
                              const ObjectState& after) {
    if (name.kind != AspectKind::property) {
        return name.kind != AspectKind::sketch;
    }
    return after.stored != nullptr && is_cosmetic(*after.stored, name.name) &&
           before.find(name) != nullptr && after.find(name) != nullptr;
}

// FreeCAD 1.0 replaced the list DiffuseColor with ShapeAppearance.
bool is_converted_colour(const AspectName& name, const ObjectState& before,
                         const ObjectState& after) {
    const AspectName transparency{AspectKind::view, "Transparency"};
    const Aspect* old = before.find({AspectKind::view, "DiffuseColor"});
    return name == AspectName{AspectKind::view, "ShapeAppearance"} && old != nullptr &&
           after.find(name) != nullptr && old->members == after.find(name)->members &&
           change_between(before.find(transparency), after.find(transparency)) == Change::none;
}

void note_invalidated(const std::string& identity, const ObjectState& before,
                      const ObjectState& after, const Changes& changes,
                      std::map<std::string, std::string>& invalidated) {
    // Inserting a row shows as contents or aliases that leave one address for another.
    std::map<std::pair<AspectKind, std::string>, std::string> arrivals;
    for (const auto& [name, change] : changes) {
        if (const Aspect* now = after.find(name)) {
            arrivals[{name.kind, now->value}] = name.name;
        }
    }
    for (const auto& [name, change] : changes) {
        const Aspect* old = before.find(name);
        const Aspect* now = after.find(name);
        const std::string member = identity + '.' + name.name;
        if (old == nullptr) {
            continue;
        }
        const auto arrival = arrivals.find({name.kind, old->value});
        if (name.kind == AspectKind::sketch && now != nullptr) {
            if (std::mismatch(old->members.begin(), old->members.end(), now->members.begin(),
                              now->members.end())
                    .first != old->members.end()) {
                invalidated[member + '['] = "renumbered the constraints of " + identity;
            }
        } else if (name.kind == AspectKind::cell || name.kind == AspectKind::alias) {
            if (arrival != arrivals.end()) {
                invalidated[member] = "moved " + member;
            } else if (name.kind == AspectKind::alias) {
                invalidated[identity + '.' + old->value] = "removed " + identity + '.' + old->value;
            } else if (now == nullptr) {
                invalidated[member] = "removed " + member;
            }
        } else if (name.kind == AspectKind::property && now == nullptr) {
            invalidated[member] = "removed " + member;
        }
    }
}

}  // namespace

const Aspect* ObjectState::find(const AspectName& name) const {
    const auto found = aspects.find(name);
    return found == aspects.end() ? nullptr : &found->second;
}

ObjectStates states_of(Version& version) {
    ObjectStates states{{"", {nullptr, document_aspects(version)}}};
    for (const Object& object : version.document.objects) {
        states[version.identity_of(object.name)] = {&object, aspects_of(version, object)};
    }
    return states;
}

Edit::Edit(std::string side, Version& version, const Version& base, const ObjectStates& before,
           const EditCone& cone)
    : side(std::move(side)), objects(states_of(version)) {
    for (const auto& [identity, state] : before) {
        if (!objects.contains(identity)) {
            removed.insert(identity);
        }
    }
    for (const auto& [identity, state] : objects) {
        if (!before.contains(identity)) {
            added.insert(identity);
            continue;
        }
        const ObjectState& old = before.at(identity);
        const bool is_changed = cone.changed.contains(identity);
        Changes& found = changes[identity];
        for (const Aspects* aspects : {&old.aspects, &state.aspects}) {
            for (const auto& [name, aspect] : *aspects) {
                Change change = change_between(old.find(name), state.find(name));
                // With no other cause for its points to move, someone dragged them.
                if (name.kind == AspectKind::sketch && change == Change::computed && is_changed &&
                    version.original_release == base.original_release &&
                    !has_changed_input(identity, aspect, cone)) {
                    change = Change::edited;
                }
                if (is_converted_colour(name, old, state)) {
                    change = Change::computed;
                }
                // A stored shape's text differs with its mesh, and a view is not always saved.
                const bool is_noise =
                    (name.kind == AspectKind::shape && !is_changed) ||
                    (name.kind == AspectKind::view && state.find(name) == nullptr) ||
                    (version.document.release != base.document.release && !is_changed &&
                     !compares_across_releases(name, old, state));
                if (change != Change::none && !is_noise) {
                    found[name] = change;
                }
            }
        }
        note_invalidated(identity, old, state, found, invalidated);
    }
}

Change Edit::change(const std::string& identity, const AspectName& name) const {
    const Changes& found = changes.at(identity);
    return found.contains(name) ? found.at(name) : Change::none;
}

}  // namespace dag::formats
