// A set of node numbers whose size follows its members, however high they are.
#pragma once

#include <array>
#include <boost/unordered/unordered_flat_map.hpp>
#include <vector>

#include "core/graph/node_set.hpp"

namespace dag {

class SparseSet {
public:
    bool contains(Node node) const {
        const std::size_t page = find(node / page_size);
        return page != absent && (pages_[page][node / 64 % page_words] >> node % 64 & 1) != 0;
    }

    // Returns whether the node is new.
    bool insert(Node node) {
        std::uint64_t& word = word_of(node);
        const std::uint64_t before = word;
        word |= std::uint64_t{1} << node % 64;
        return word != before;
    }

    void erase(Node node) { word_of(node) &= ~(std::uint64_t{1} << node % 64); }
    // Inserts first + i for each bit i that is set.
    void insert_bits(Node first, std::uint64_t bits);

    // In ascending order, the words that have members: visit(a multiple of 64, its bits).
    template <class Visit>
    void for_each_word(Visit visit) const {
        for (const auto& [index, page] : sorted_pages()) {
            for (Node word = 0; word < page_words; ++word) {
                if (pages_[page][word] != 0) {
                    visit(index * page_size + word * 64, pages_[page][word]);
                }
            }
        }
    }

    template <class Visit>
    void for_each(Visit visit) const {
        for_each_word([&](Node first, std::uint64_t bits) { for_each_bit(bits, first, visit); });
    }

    std::size_t bytes() const { return pages_.capacity() * (sizeof(pages_[0]) + 24); }

private:
    static constexpr Node page_words = 8;
    static constexpr Node page_size = 64 * page_words;
    static constexpr std::size_t absent = SIZE_MAX;

    std::size_t find(Node index) const {
        if (index == last_index_) {
            return last_page_;
        }
        const auto found = places_.find(index);
        return found == places_.end() ? absent : found->second;
    }

    std::uint64_t& word_of(Node node) {
        if (node / page_size != last_index_) {
            turn_to(node / page_size);
        }
        return pages_[last_page_][node / 64 % page_words];
    }

    void turn_to(Node index);
    std::vector<std::pair<Node, Node>> sorted_pages() const;

    std::vector<std::array<std::uint64_t, page_words>> pages_;
    // Of each page by its index. It stays empty while there is one page, as in a small graph.
    boost::unordered_flat_map<Node, Node> places_;
    Node last_index_ = UINT32_MAX;
    Node last_page_ = 0;
};

}  // namespace dag
