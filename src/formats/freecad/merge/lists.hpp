// The three-way merge of a list without repeats, such as the features of a Body.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace dag::formats {

using Names = std::vector<std::string>;

// What either side removed is gone. What one added follows the entry that it follows there, or
// stays at the end; at one place, ours comes first. Nothing if both reordered, differently.
std::optional<Names> merge_lists(const Names& base, const Names& ours, const Names& theirs);

}  // namespace dag::formats
