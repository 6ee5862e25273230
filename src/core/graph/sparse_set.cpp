#include "core/graph/sparse_set.hpp"

#include <algorithm>

namespace dag {

void SparseSet::insert_bits(Node first, std::uint64_t bits) {
    const Node shift = first % 64;
    word_of(first) |= bits << shift;
    if (shift != 0 && bits >> (64 - shift) != 0) {
        word_of(first + 64) |= bits >> (64 - shift);
    }
}

void SparseSet::turn_to(Node index) {
    if (pages_.empty()) {
        pages_.emplace_back();
    } else {
        if (places_.empty()) {
            places_.emplace(last_index_, last_page_);
        }
        const auto [place, is_new] = places_.try_emplace(index, static_cast<Node>(pages_.size()));
        if (is_new) {
            pages_.emplace_back();
        }
        last_page_ = place->second;
    }
    last_index_ = index;
}

std::vector<std::pair<Node, Node>> SparseSet::sorted_pages() const {
    std::vector<std::pair<Node, Node>> sorted(places_.begin(), places_.end());
    if (sorted.empty() && !pages_.empty()) {
        sorted.emplace_back(last_index_, last_page_);
    }
    std::sort(sorted.begin(), sorted.end());
    return sorted;
}

}  // namespace dag
