#include "formats/freecad/merge/matching.hpp"

#include <algorithm>

#include "formats/freecad/document/xml.hpp"
#include "formats/freecad/merge/aspects.hpp"

namespace dag::formats {
namespace {

// Files before FreeCAD 0.19 have no ids, and a script that builds a model again gives new ones.
bool keeps_ids(const Version& base, const Version& side) {
    return std::any_of(
        side.document.objects.begin(), side.document.objects.end(), [&](const Object& object) {
            const Object* before = base.document.find_by_name(object.name);
            return before != nullptr && !object.id.empty() && before->id == object.id;
        });
}

// FreeCAD 1.1 adds a point to each origin of an older file, under whichever name is free.
std::map<std::string, const Object*> origins_by_point(const Version& version) {
    std::map<std::string, const Object*> origins;
    for (const Object& origin : version.document.objects) {
        for (const pugi::xml_node link : property_of(origin.data, "OriginFeatures")) {
            const Object* member = version.document.find_by_name(link.attribute("value").value());
            if (member != nullptr && member->type == "App::Point") {
                origins[member->name] = &origin;
            }
        }
    }
    return origins;
}

std::vector<const Object*> added_objects(const Version& base, const Version& side) {
    const bool has_ids = keeps_ids(base, side);
    const auto points = origins_by_point(side);
    std::vector<const Object*> added;
    for (const Object& object : side.document.objects) {
        const Object* before = base.document.find_by_name(object.name);
        if (!points.contains(object.name) && (before == nullptr || before->type != object.type ||
                                              (has_ids && before->id != object.id))) {
            added.push_back(&object);
        }
    }
    return added;
}

bool is_same_design(const Aspects& left, const Aspects& right) {
    const auto is_within = [](const Aspects& some, const Aspects& all) {
        return std::all_of(some.begin(), some.end(), [&](const auto& entry) {
            const auto other = all.find(entry.first);
            const Change change =
                change_between(&entry.second, other != all.end() ? &other->second : nullptr);
            // Where a new sketch's points are is what its author drew.
            return entry.first.kind == AspectKind::view || entry.first.name == "Visibility" ||
                   change == Change::none ||
                   (change == Change::computed && entry.first.kind != AspectKind::sketch);
        });
    };
    return is_within(left, right) && is_within(right, left);
}

// What an addition is made from, and the added Body, Part or origin that holds it.
void note_ties(Version& side, const std::vector<const Object*>& added,
               std::map<std::string, std::set<std::string>>& ties) {
    for (const Object* object : added) {
        for (const auto& [name, aspect] : aspects_of(side, *object)) {
            const bool holds = name.name == "Group" || name.name.starts_with("Origin");
            for (const std::string& used : aspect.uses) {
                ties[object->name].insert(used);
                if (holds) {
                    ties[used].insert(object->name);
                }
            }
        }
    }
}

// The additions that both sides have, as after a cherry-pick or from one checkpoint: those that are
// alike, and tied only to others that are.
std::set<std::string> shared_additions(Version& ours, const std::vector<const Object*>& by_us,
                                       Version& theirs, const std::vector<const Object*>& by_them) {
    std::set<std::string> shared;
    std::set<std::string> separate;
    for (const Object* object : by_them) {
        separate.insert(object->name);
    }
    for (const Object* object : by_us) {
        const Object* twin = theirs.document.find_by_name(object->name);
        if (separate.contains(object->name) && twin->type == object->type &&
            is_same_design(aspects_of(ours, *object), aspects_of(theirs, *twin))) {
            shared.insert(separate.extract(object->name));
        } else {
            separate.insert(object->name);
        }
    }
    std::map<std::string, std::set<std::string>> ties;
    note_ties(ours, by_us, ties);
    note_ties(theirs, by_them, ties);
    const auto separate_if_tied = [&](const std::string& name) {
        return std::ranges::any_of(
                   ties[name],
                   [&](const std::string& other) { return separate.contains(other); }) &&
               separate.insert(name).second;
    };
    while (std::erase_if(shared, separate_if_tied) > 0) {
    }
    return shared;
}

void identify_points(Version& version, const Version& base) {
    std::map<std::string, std::string> in_base;
    for (const auto& [point, origin] : origins_by_point(base)) {
        in_base[origin->name] = point;
    }
    const auto origins = origins_by_point(version);
    for (const Object& object : version.document.objects) {
        if (const auto origin = origins.find(object.name); origin != origins.end()) {
            const std::string owner = version.identity_of(origin->second->name);
            version.set_identity(
                object, in_base.contains(owner) ? in_base[owner] : "the point of " + owner);
        }
    }
}

}  // namespace

void match_objects(const Version& base, Version& ours, Version& theirs) {
    const std::vector<const Object*> by_us = added_objects(base, ours);
    const std::vector<const Object*> by_them = added_objects(base, theirs);
    const std::set<std::string> shared = shared_additions(ours, by_us, theirs, by_them);

    std::map<std::string, std::string> our_additions;
    for (const Object* object : by_us) {
        if (base.document.find_by_name(object->name) != nullptr) {
            ours.set_identity(*object, object->name + " (ours)");
        }
        our_additions[object->name] = ours.identity_of(object->name);
    }
    for (const Object* object : by_them) {
        const auto clash = our_additions.find(object->name);
        if (shared.contains(object->name)) {
            theirs.set_identity(*object, clash->second);
        } else if (clash != our_additions.end() ||
                   base.document.find_by_name(object->name) != nullptr) {
            theirs.set_identity(*object, object->name + " (theirs)");
        }
    }
    identify_points(ours, base);
    identify_points(theirs, base);
}

}  // namespace dag::formats
