#include "features/index/page.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>
#include <stdexcept>

#include "core/base/bytes.hpp"

namespace dag::index {
namespace {

constexpr std::uint16_t magic = 0xda61;
constexpr std::uint8_t version = 1;

// What some bytes of a page add to its sum of words.
std::uint32_t sum_of_bytes(const char* data, std::size_t offset, std::size_t size) {
    std::uint32_t sum = 0;
    for (std::size_t at = offset; at < offset + size; ++at) {
        sum += std::uint32_t{static_cast<unsigned char>(data[at])} << at % 4 * 8;
    }
    return sum;
}

std::uint32_t sum_of_bounds(const pg::PageFrame& frame) {
    return std::uint32_t{frame.lower} << 16 | frame.upper;
}

// A sum of little-endian words, in which the free bytes are zeros. Unlike a CRC, it can be kept up
// by an insert that adds a few bytes.
std::uint32_t checksum_of(const char* data, Block block) {
    constexpr std::size_t lanes = 8;
    constexpr std::size_t start = offsetof(PageHead, level);
    static_assert(start % (4 * lanes) == 0);
    std::array<std::uint32_t, lanes> sums{};
    for (const char *at = data + start, *end = data + pg::page_bytes; at < end; at += 4 * lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            sums[lane] += load_integer<std::uint32_t>(at + 4 * lane);
        }
    }
    return std::accumulate(sums.begin(), sums.end(),
                           block * 0x9e3779b9 +
                               sum_of_bounds(reinterpret_cast<const PageHead*>(data)->frame) +
                               sum_of_bytes(data, offsetof(PageHead, magic), 4));
}

// A connection sums a version of a page only once while it stays in one buffer.
bool has_right_checksum(const char* data, Block block) {
    static std::array<std::uint64_t, 16384> checked;
    const std::uint32_t stated = reinterpret_cast<const PageHead*>(data)->checksum;
    const std::uintptr_t buffer = reinterpret_cast<std::uintptr_t>(data) / 8192;
    const std::uint64_t mark = (std::uint64_t{stated} << 32 | block) ^ buffer << 20;
    std::uint64_t& known = checked[buffer % checked.size()];
    if (known != mark && stated == checksum_of(data, block)) {
        known = mark;
    }
    return known == mark;
}

}  // namespace

// FNV-1a.
std::uint16_t hash_of_prefix(std::string_view prefix) {
    std::uint32_t hash = 2166136261;
    for (const char byte : prefix) {
        hash = (hash ^ static_cast<unsigned char>(byte)) * 16777619;
    }
    return static_cast<std::uint16_t>(hash ^ hash >> 16);
}

std::size_t page_capacity() {
    return pg::page_bytes - sizeof(PageHead);
}

std::string Downlink::to_item() const {
    return std::string(reinterpret_cast<const char*>(&child), sizeof(child)).append(key);
}

Page::Page(const pg::IndexFile& file, Block block, const char* data)
    : file_(&file), block_(block), data_(data) {
    const pg::PageFrame& frame = head().frame;
    if (head().magic == magic && head().version != version) {
        file.refuse("has version " + std::to_string(head().version) +
                    " of the format, and this library reads version " + std::to_string(version));
    }
    if (head().magic != magic || frame.lower < sizeof(PageHead) || frame.lower > frame.upper ||
        frame.upper > pg::page_bytes || head().kind > PageKind::free ||
        (block == meta_block) != (head().kind == PageKind::meta) ||
        std::max(head().low_bytes, head().high_bytes) > PageHead::fence_bytes) {
        refuse("has a bad header");
    }
    if (!has_right_checksum(data, block)) {
        refuse("has a wrong checksum");
    }
}

void Page::refuse(const char* problem) const {
    file_->refuse("is damaged: block " + std::to_string(block_) + ' ' + problem);
}

Meta Page::meta() const {
    return *reinterpret_cast<const Meta*>(data_ + sizeof(PageHead));
}

std::string_view Page::item(std::size_t place) const {
    if (place >= size()) {
        refuse("lacks an item");
    }
    const PageSlot slot = slots()[place];
    const std::size_t end = head().level > 0 ? slot.offset + slot.tag
                            : place > 0      ? slots()[place - 1].offset
                                             : pg::page_bytes;
    if (slot.offset < head().frame.upper || end < slot.offset || end > pg::page_bytes) {
        refuse("has a bad slot");
    }
    return {data_ + slot.offset, data_ + end};
}

Entry Page::entry(std::size_t place) const {
    const std::optional<Entry> entry = Entry::parse(item(place));
    if (!entry) {
        refuse("has a bad entry");
    }
    return *entry;
}

Downlink Page::downlink(std::size_t place) const {
    const std::string_view bytes = item(place);
    Downlink downlink{};
    if (bytes.size() < sizeof(Block) || bytes.size() > sizeof(Block) + PageHead::fence_bytes) {
        refuse("has a bad link");
    }
    std::memcpy(&downlink.child, bytes.data(), sizeof(Block));
    downlink.key = bytes.substr(sizeof(Block));
    return downlink;
}

std::size_t Page::find_child(std::string_view key) const {
    std::size_t first = 0;
    for (std::size_t end = size(); first + 1 < end;) {
        const std::size_t middle = (first + end) / 2;
        (downlink(middle).key <= key ? first : end) = middle;
    }
    return first;
}

PageEditor& PageEditor::start(PageKind kind) {
    pg::PageFrame::start(data_).lower =
        sizeof(PageHead) + (kind == PageKind::meta ? sizeof(Meta) : 0);
    head().magic = magic;
    head().version = version;
    head().kind = kind;
    return *this;
}

PageEditor& PageEditor::start_tree(int level, std::string_view low, std::string_view high) {
    start(PageKind::tree).head().level = static_cast<std::uint8_t>(level);
    head().low_bytes = static_cast<std::uint8_t>(low.copy(head().low, PageHead::fence_bytes));
    head().high_bytes = static_cast<std::uint8_t>(high.copy(head().high, PageHead::fence_bytes));
    return *this;
}

void PageEditor::append(std::string_view item, std::uint16_t prefix_hash) {
    pg::PageFrame& frame = head().frame;
    if (frame.lower + room_for(item) > frame.upper) {
        throw std::logic_error("an item does not fit its page");
    }
    const std::uint32_t old_bounds = sum_of_bounds(frame);
    frame.upper -= item.size();
    item.copy(data_ + frame.upper, item.size());
    const PageSlot slot{frame.upper,
                        head().level > 0 ? static_cast<std::uint16_t>(item.size()) : prefix_hash};
    std::memcpy(data_ + frame.lower, &slot, sizeof(slot));
    frame.lower += sizeof(slot);
    head().checksum += sum_of_bounds(frame) - old_bounds +
                       sum_of_bytes(data_, frame.upper, item.size()) +
                       sum_of_bytes(data_, frame.lower - sizeof(slot), sizeof(slot));
}

void PageEditor::insert(std::size_t place, const Downlink& downlink) {
    append(downlink.to_item());
    auto* const end = reinterpret_cast<PageSlot*>(data_ + head().frame.lower);
    std::rotate(reinterpret_cast<PageSlot*>(data_ + sizeof(PageHead)) + place, end - 1, end);
}

void PageEditor::seal(Block block) {
    head().checksum = checksum_of(data_, block);
}

Meta read_meta(const pg::IndexFile& file) {
    return Page(file, pg::LockedPage(file, meta_block, pg::LockedPage::Mode::shared)).meta();
}

}  // namespace dag::index
