// What the cache knows of an edge besides its ends: its type and its weight, as one short text.
#pragma once

#include <string>
#include <string_view>

#include "core/text/decimal.hpp"
#include "graph/store/records.hpp"

namespace dag::graph {

// Stands for a `weight` in the metadata that is not a number.
inline constexpr std::string_view bad_weight = "?";

// The weight is a number's text, or empty. Where several rows of a table make one edge, it is all
// their weights, with commas between. The usual edge has an empty label.
std::string make_label(std::string_view type, std::string_view weight);
std::string label_of(const EdgeFields& edge);
std::string weight_in(pg::StoredJson metadata);

// In jsonb's stored form. `weight` is the sum, and `row_weights` lists them if there are several.
std::string metadata_with(const std::vector<Decimal>& weights);
// Raises 22023 for bad_weight. An empty text gives none.
std::vector<Decimal> parse_weights(std::string_view weight);

std::string_view type_in_label(std::string_view label);
std::string_view weight_in_label(std::string_view label);

}  // namespace dag::graph
