#include "core/graph/image.hpp"

#include <boost/version.hpp>
#include <cstring>

#include "core/base/error.hpp"
#include "core/graph/cone_sizes.hpp"
#include "core/graph/image_layout.hpp"

namespace dag {

const std::uint32_t Image::format = BOOST_VERSION * 100 + 3;

Image::Image(std::span<const char> bytes, std::shared_ptr<const void> owner)
    : bytes_(bytes), owner_(std::move(owner)) {
    image_layout::Header header{};
    std::memcpy(&header, bytes.data(), std::min(bytes.size(), sizeof(header)));
    if (image_layout::Sections(header, nullptr).bytes != bytes.size()) {
        throw Error(sqlstate::corrupted, "the image of a graph has the wrong size");
    }
    const image_layout::Sections sections(header, const_cast<char*>(bytes.data()));
    keys = {sections.key_ends, sections.key_characters};
    labels = {sections.label_ends, sections.label_characters};
    successors = sections.successors;
    predecessors = sections.predecessors;
    positions = sections.positions;
    successor_origins = sections.successor_origins;
    predecessor_origins = sections.predecessor_origins;
    note = sections.note;
    is_ascending = header.is_ascending != 0;
    has_cycle = header.has_cycle != 0;
    numbers_ = sections.numbers;
    cone_sizes_ = sections.cone_sizes;
    key_table_ = sections.key_table;
    key_seed_ = header.key_seed;
}

double Image::estimate_cone(Slot slot, Direction direction) const {
    return decode_cone_size(
        cone_sizes_[slot + (direction == Direction::forward ? 0 : std::size_t{size()})]);
}

std::optional<Slot> Image::find(Node number) const {
    if (numbers_.empty()) {
        return number < size() ? std::optional(number) : std::nullopt;
    }
    return image_layout::slot_among(numbers_, number);
}

std::optional<Slot> Image::find(std::string_view key) const {
    const Slot entry = key_table_[image_layout::place_of(key, key_table_, keys, key_seed_)];
    return entry == 0 ? std::nullopt : std::optional(entry - 1);
}

}  // namespace dag
