#include "formats/freecad/merge/lists.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace dag::formats {
namespace {

using NameSet = std::set<std::string>;

Names only(Names names, const NameSet& wanted) {
    std::erase_if(names, [&](const std::string& name) { return !wanted.contains(name); });
    return names;
}

NameSet set_of(const Names& names) {
    return {names.begin(), names.end()};
}

}  // namespace

std::optional<Names> merge_lists(const Names& base, const Names& ours, const Names& theirs) {
    const NameSet kept = set_of(only(only(base, set_of(ours)), set_of(theirs)));
    const Names base_order = only(base, kept);
    const Names our_order = only(ours, kept);
    const Names their_order = only(theirs, kept);
    if (our_order != base_order && their_order != base_order && our_order != their_order) {
        return std::nullopt;
    }

    // By the kept entry that they follow; "" is the start.
    std::map<std::string, Names> inserted;
    Names appended;
    NameSet seen = set_of(base);
    for (const Names* side : {&ours, &theirs}) {
        std::string previous;
        Names run;
        for (const std::string& name : *side) {
            if (kept.contains(name)) {
                Names& place = inserted[std::exchange(previous, name)];
                place.insert(place.end(), run.begin(), run.end());
                run.clear();
            } else if (seen.insert(name).second) {
                run.push_back(name);
            }
        }
        appended.insert(appended.end(), run.begin(), run.end());
    }

    Names merged = inserted[""];
    for (const std::string& name : our_order != base_order ? our_order : their_order) {
        merged.push_back(name);
        merged.insert(merged.end(), inserted[name].begin(), inserted[name].end());
    }
    merged.insert(merged.end(), appended.begin(), appended.end());
    return merged;
}

}  // namespace dag::formats
