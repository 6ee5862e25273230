#include "features/index/replica.hpp"

#include "features/index/codec.hpp"

namespace dag::index {
namespace {

struct NoteHead {
    std::uint64_t parts;
    std::uint64_t is_plain;
};

template <class Element>
std::string_view bytes_of(std::span<const Element> elements) {
    return {reinterpret_cast<const char*>(elements.data()), elements.size_bytes()};
}

const Image& empty_image() {
    static const Image empty = ImageBuilder().finish(0);
    return empty;
}

}  // namespace

ImageNote ImageNote::of(const Image& image) {
    const auto* head = reinterpret_cast<const NoteHead*>(image.note.data());
    const std::span positions(reinterpret_cast<const LogPosition*>(head + 1), head->parts);
    return {positions,
            {reinterpret_cast<const LoneRow*>(positions.data() + positions.size()),
             reinterpret_cast<const LoneRow*>(image.note.data() + image.note.size())},
            head->is_plain != 0};
}

std::string ImageNote::to_bytes() const {
    const NoteHead head{positions.size(), is_plain};
    return std::string(bytes_of(std::span(&head, 1)))
        .append(bytes_of(positions))
        .append(bytes_of(lone_rows));
}

Replica::Replica() : image_(empty_image()) {}

Replica::Replica(Image image, std::int64_t stamp, bool is_mapped)
    : image_(std::move(image)),
      note_(ImageNote::of(image_)),
      stamp_(stamp),
      is_mapped_(is_mapped),
      positions_(note_.positions.begin(), note_.positions.end()) {}

std::optional<Node> Replica::find(std::string_view key) const {
    if (const std::optional<Slot> slot = image_.find(key)) {
        return slot;
    }
    const std::optional<std::uint32_t> later = keys_.find(key);
    return later ? std::optional(image_.size() + *later) : std::nullopt;
}

Node Replica::number(std::string_view key) {
    if (const std::optional<Slot> slot = image_.size() > 0 ? image_.find(key) : std::nullopt) {
        return *slot;
    }
    const std::uint32_t known = keys_.size();
    const std::uint32_t later = keys_.add(key);
    text_bytes_ += later == known ? key.size() : 0;
    return image_.size() + later;
}

std::size_t Replica::pages_behind(const IndexState& state) const {
    std::size_t pages = 0;
    for (std::size_t part = 0; part < positions_.size(); ++part) {
        const std::uint64_t newest = state.metas.at(part).log_sequence;
        pages += newest - std::min(newest, positions_[part].sequence);
    }
    return pages;
}

bool Replica::catch_up(const Subject& subject, Parts& parts) {
    const Codec codec(*subject.index);
    std::string buffer;
    for (std::size_t part = 0; part < positions_.size(); ++part) {
        const auto take = [&](const Entry& entry) {
            if (entry.scope != subject.scope) {
                return;
            }
            const Node source = number(codec.key_text(entry.near, buffer));
            AddedRow row{
                Origin::of(part, entry.row),
                entry.is_edge() ? number(codec.key_text(entry.far, buffer)) : AddedRow::no_node,
                labels_.add(codec.attributes_text(entry.attributes, buffer)), added_count_++};
            add(source, Direction::forward, row);
            if (entry.is_edge()) {
                const Node target = std::exchange(row.far, source);
                add(target, Direction::backward, row);
            }
        };
        if (!read_log(parts.file(part), positions_[part], take)) {
            return false;
        }
    }
    return true;
}

void Replica::add(Node node, Direction direction, const AddedRow& row) {
    has_added_.reserve(size());
    has_added_.insert(node);
    added_[static_cast<int>(direction)][node].push_back(row);
}

std::span<const Replica::AddedRow> Replica::find_added(Node node, Direction direction) const {
    const AddedRows& rows = added_[static_cast<int>(direction)];
    const auto found = rows.find(node);
    return found == rows.end() ? std::span<const AddedRow>()
                               : std::span(found->second.data(), found->second.size());
}

bool Replica::cannot_reach(Node from, Node to) const {
    if (added_count_ == 0 && std::max(from, to) < image_.size() &&
        ReachIndex(image_).cannot_reach(from, to)) {
        return true;
    }
    // Upwards, where a tree has one path. A node may come twice.
    constexpr int most_steps = 128;
    boost::container::small_vector<Node, 16> stack{to};
    for (int steps = 0; !stack.empty();) {
        const Node node = stack.back();
        stack.pop_back();
        const std::span<const Slot> inputs =
            node < image_.size() ? image_.predecessors.row(node) : std::span<const Slot>();
        const std::span<const AddedRow> later = added(node, Direction::backward);
        steps += static_cast<int>(1 + inputs.size() + later.size());
        if (node == from || steps > most_steps) {
            return false;
        }
        stack.insert(stack.end(), inputs.begin(), inputs.end());
        for (const AddedRow& row : later) {
            stack.push_back(row.far);
        }
    }
    return true;
}

std::shared_ptr<Topology> Replica::plain_topology() {
    if (!plain_ && note_.is_plain) {
        plain_ = std::make_shared<Topology>(image_);
    }
    return plain_;
}

std::size_t Replica::private_bytes() const {
    return sizeof(*this) + image_.bytes().size() - mapped_bytes() + text_bytes_ +
           80 * (std::size_t{keys_.size()} + labels_.size() + 2 * added_count_);
}

}  // namespace dag::index
