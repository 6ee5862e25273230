// Numbers for texts, in the order in which they were first seen.
#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>
#include <optional>
#include <string>
#include <string_view>

namespace dag {

class Dictionary {
public:
    Dictionary() = default;
    Dictionary(const Dictionary&) = delete;

    std::uint32_t size() const { return static_cast<std::uint32_t>(texts_.size()); }
    // The text lasts as long as the dictionary.
    std::string_view operator[](std::uint32_t number) const { return texts_[number]; }

    std::optional<std::uint32_t> find(std::string_view text) const {
        const auto found = numbers_.find(text);
        return found == numbers_.end() ? std::nullopt : std::optional(found->second);
    }

    std::uint32_t add(std::string_view text) {
        if (const std::optional<std::uint32_t> known = find(text)) {
            return *known;
        }
        const std::uint32_t number = size();
        numbers_.emplace(texts_.emplace_back(text), number);
        return number;
    }

private:
    std::deque<std::string> texts_;
    boost::unordered_flat_map<std::string_view, std::uint32_t> numbers_;
};

}  // namespace dag
