#include "formats/freecad/merge/plan.hpp"

#include <algorithm>

#include "formats/freecad/document/property_rules.hpp"
#include "formats/freecad/merge/edit.hpp"
#include "formats/freecad/merge/lists.hpp"
#include "formats/freecad/merge/matching.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;

const AspectName group{AspectKind::property, "Group"};
const AspectName tip{AspectKind::property, "Tip"};
const AspectName base_feature{AspectKind::property, "BaseFeature"};

const char* kind_name(AspectKind kind) {
    constexpr const char* names[] = {"property",   "sketch", "shape", "cell", "alias",
                                     "cell_style", "column", "row",   "view"};
    return names[static_cast<int>(kind)];
}

class Planner {
public:
    Planner(Version& base, Version& ours, Version& theirs, MergePlan& plan)
        : plan_(plan),
          before_(states_of(base)),
          ours_("ours", ours, base, before_, plan.overlap.ours),
          theirs_("theirs", theirs, base, before_, plan.overlap.theirs) {
        for (const char* list :
             {"add", "remove", "take", "cosmetic", "document", "groups", "unsettled", "our_cone"}) {
            plan.steps[list] = json::array();
        }
        merge_groups();
        for (const auto& [identity, changes] : theirs_.changes) {
            for (const auto& [name, change] : changes) {
                if (ours_.objects.contains(identity) && !is_relinked(identity, name)) {
                    merge_aspect(identity, name, change);
                }
            }
        }
        for (const auto& [one, other] : {std::pair(&ours_, &theirs_), {&theirs_, &ours_}}) {
            check_removals(*one, *other);
            check_uses(*one, *other);
        }
        check_new_parents();
        list_objects(theirs);
    }

private:
    void step(const char* list, json::value entry) {
        plan_.steps[list].as_array().push_back(std::move(entry));
    }

    void conflict(const std::string& identity, const std::string& message) {
        plan_.conflicts.insert({identity.empty() ? "the document" : identity, message});
    }

    json::array located(const std::string& identity) const {
        const Edit& side = ours_.objects.contains(identity) ? ours_ : theirs_;
        return {side.side, side.objects.at(identity).stored->name};
    }

    bool survives(const std::string& identity) const {
        return !identity.empty() && !ours_.removed.contains(identity) &&
               !theirs_.removed.contains(identity) &&
               (ours_.objects.contains(identity) || theirs_.objects.contains(identity));
    }

    static const Names& members(const ObjectStates& states, const std::string& identity) {
        static const Names none;
        const Aspect* found = states.contains(identity) ? states.at(identity).find(group) : nullptr;
        return found != nullptr ? found->members : none;
    }

    // The groups whose members both sides changed.
    void merge_groups() {
        for (const auto& [identity, changes] : theirs_.changes) {
            if (!changes.contains(group) || !ours_.objects.contains(identity) ||
                ours_.change(identity, group) == Change::none) {
                continue;
            }
            const auto merged =
                merge_lists(members(before_, identity), members(ours_.objects, identity),
                            members(theirs_.objects, identity));
            if (!merged) {
                conflict(identity, "both reordered its members, differently");
            }
            merged_groups_.insert(identity);
            json::array listed;
            for (const std::string& member : merged.value_or(members(before_, identity))) {
                if (before_.at(identity).stored->type == "PartDesign::Body") {
                    relinked_.insert(member);
                }
                if (survives(member)) {
                    listed.push_back(located(member));
                }
            }
            step("groups", json::object{{"name", ours_.objects.at(identity).stored->name},
                                        {"members", listed},
                                        {"tips", tips_of(identity)}});
        }
    }

    // The candidates for a Body's tip, of which the last in the merged order wins. With none, it is
    // the last feature.
    json::array tips_of(const std::string& body) const {
        json::array tips;
        for (const Edit* side : {&ours_, &theirs_}) {
            const Aspect* link = side->objects.at(body).find(tip);
            if (link != nullptr && !link->uses.empty() && survives(*link->uses.begin())) {
                tips.push_back(located(*link->uses.begin()));
            }
        }
        return tips;
    }

    // Whether it follows from the merged order of a group.
    bool is_relinked(const std::string& identity, const AspectName& name) const {
        return name == base_feature
                   ? relinked_.contains(identity)
                   : (name == group || name == tip) && merged_groups_.contains(identity);
    }

    void merge_aspect(const std::string& identity, const AspectName& name, Change by_them) {
        const ObjectState& theirs = theirs_.objects.at(identity);
        const Change by_us = ours_.change(identity, name);
        const Change between =
            change_between(ours_.objects.at(identity).find(name), theirs.find(name));
        if (between == Change::none) {
            return;
        }
        if (by_us == Change::edited && by_them == Change::edited &&
            (between == Change::edited || name.kind == AspectKind::sketch)) {
            conflict(identity, "both changed " + name.text());
            return;
        }
        const bool is_taken = by_us < by_them;
        if (name.kind == AspectKind::sketch && by_us != Change::none) {
            const char* editor = by_us == by_them ? "" : is_taken ? "theirs" : "ours";
            step("unsettled", json::array{theirs.stored->name, editor});
        } else if (is_taken && identity.empty()) {
            step("document", json::string(name.name));
        } else if (is_taken) {
            step("take", json::array{theirs.stored->name, kind_name(name.kind), name.name});
            // Hiding part of what something is built from changes the hash, and needs a recompute.
            if (name.kind == AspectKind::property && is_cosmetic(*theirs.stored, name.name) &&
                !plan_.overlap.theirs.changed.contains(identity)) {
                step("cosmetic", json::array{theirs.stored->name, name.name});
            }
        }
    }

    // Adding or removing a feature hides, recolours and relinks its neighbours.
    static bool is_side_effect(const Object& object, const AspectName& name) {
        const bool is_feature =
            object.type.starts_with("PartDesign::") && object.type != "PartDesign::Body";
        return name.name == "Visibility" ||
               (is_feature && (name == base_feature || name.kind == AspectKind::view));
    }

    void check_removals(const Edit& remover, const Edit& other) {
        for (const std::string& identity : remover.removed) {
            if (!other.changes.contains(identity)) {
                continue;
            }
            const ObjectState& old = before_.at(identity);
            for (const auto& [name, change] : other.changes.at(identity)) {
                const bool is_new_default =
                    name.kind == AspectKind::view && old.find(name) == nullptr;
                if (change == Change::edited && !is_new_default &&
                    !is_side_effect(*old.stored, name)) {
                    conflict(identity, remover.side + " removed it, and " + other.side +
                                           " changed " + name.text());
                    break;
                }
            }
        }
    }

    // Only a use that is new counts: the remover has dealt with those that it saw.
    void check_uses(const Edit& remover, const Edit& user) {
        for (const auto& [identity, state] : user.objects) {
            const bool is_added = user.added.contains(identity);
            if (remover.removed.contains(identity) || remover.added.contains(identity)) {
                continue;
            }
            for (const auto& [name, aspect] : state.aspects) {
                if (!is_added &&
                    (user.change(identity, name) != Change::edited || is_relinked(identity, name) ||
                     change_between(remover.objects.at(identity).find(name), &aspect) ==
                         Change::none)) {
                    continue;
                }
                Keys uses = aspect.uses;
                if (name.kind == AspectKind::cell && before_.contains(identity) &&
                    before_.at(identity).find(name) != nullptr) {
                    uses.insert(identity + '.' + name.name);
                }
                for (const std::string& used : uses) {
                    const auto invalid = remover.invalidated.find(used);
                    if (remover.removed.contains(used) || invalid != remover.invalidated.end()) {
                        conflict(identity, remover.side + ' ' +
                                               (remover.removed.contains(used) ? "removed " + used
                                                                               : invalid->second) +
                                               ", which it uses in " + user.side);
                    }
                }
            }
        }
    }

    std::map<std::string, Keys> new_parents(const Edit& side) const {
        std::map<std::string, Keys> parents;
        for (const auto& [identity, state] : side.objects) {
            const Names& old = members(before_, identity);
            for (const std::string& member : members(side.objects, identity)) {
                if (std::find(old.begin(), old.end(), member) == old.end()) {
                    parents[member].insert(identity);
                }
            }
        }
        return parents;
    }

    void check_new_parents() {
        const auto by_us = new_parents(ours_);
        for (const auto& [member, parents] : new_parents(theirs_)) {
            if (by_us.contains(member) && by_us.at(member) != parents) {
                conflict(member, "ours moved it to " + *by_us.at(member).begin() +
                                     ", and theirs to " + *parents.begin());
            }
        }
    }

    void list_objects(const Version& theirs) {
        json::object names;
        for (const Object& object : theirs.document.objects) {
            const std::string identity = theirs.identity_of(object.name);
            if (ours_.objects.contains(identity)) {
                names[object.name] = ours_.objects.at(identity).stored->name;
            } else if (theirs_.added.contains(identity)) {
                step("add", json::string(object.name));
            }
        }
        plan_.steps["names"] = std::move(names);
        for (const auto& [identity, state] : ours_.objects) {
            if (theirs_.removed.contains(identity)) {
                step("remove", json::string(state.stored->name));
            } else if (plan_.overlap.ours.affected.contains(identity)) {
                step("our_cone", json::string(state.stored->name));
            }
        }
    }

    MergePlan& plan_;
    const ObjectStates before_;
    const Edit ours_;
    const Edit theirs_;
    Keys merged_groups_;
    // The members of the Bodies among those.
    Keys relinked_;
};

}  // namespace

MergePlan plan_merge(Version& base, Version& ours, Version& theirs, bool by_cell) {
    match_objects(base, ours, theirs);
    MergePlan plan{{}, find_overlap(base, ours, theirs, by_cell), {}};
    plan.steps["is_migrated"] = base.original_release < Release{1, 0};
    const Planner planner(base, ours, theirs, plan);
    return plan;
}

}  // namespace dag::formats
