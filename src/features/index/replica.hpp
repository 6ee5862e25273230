// A graph's entries in memory: an image, which connections share, and what the log has added since.
//
// It has the entries of all row versions, committed or not, and only grows. So one replica serves
// every snapshot, each of which picks its own rows from it; see view.hpp.
#pragma once

#include <boost/container/small_vector.hpp>

#include "core/graph/topology.hpp"
#include "core/text/dictionary.hpp"
#include "features/index/log.hpp"
#include "features/index/subject.hpp"

namespace dag::index {

// A row with one end.
struct LoneRow {
    Slot node;
    Label label;
    Origin origin;
};

// What an index's image has besides edges.
struct ImageNote {
    static ImageNote of(const Image& image);
    std::string to_bytes() const;

    // Where the logs ended before the entries were read, by part.
    std::span<const LogPosition> positions;
    // By node.
    std::span<const LoneRow> lone_rows;
    // No rows are equal, and there are no periods.
    bool is_plain = false;
};

class Replica {
public:
    struct AddedRow {
        static constexpr Node no_node = UINT32_MAX;

        Origin origin;
        Node far;
        Label label;
        // How many rows had been added before.
        std::uint32_t order;
    };

    // One without an image only numbers keys.
    Replica();
    Replica(Image image, std::int64_t stamp, bool is_mapped);

    const Image& image() const { return image_; }
    const ImageNote& note() const { return note_; }
    std::int64_t stamp() const { return stamp_; }

    // The image's nodes have their slots for numbers. Having a number does not make a key a node.
    Node size() const { return image_.size() + keys_.size(); }
    std::optional<Node> find(std::string_view key) const;
    Node number(std::string_view key);
    std::string_view key(Node node) const {
        return node < image_.size() ? image_.keys[node] : keys_[node - image_.size()];
    }

    std::size_t pages_behind(const IndexState& state) const;
    // Returns false if the log no longer has all that it lacks.
    bool catch_up(const Subject& subject, Parts& parts);

    std::uint32_t added_count() const { return added_count_; }
    std::span<const AddedRow> added(Node node, Direction direction) const {
        return has_added_.contains(node) ? find_added(node, direction)
                                         : std::span<const AddedRow>();
    }
    std::string_view added_label(Label label) const { return labels_[label]; }

    // Whether no path leads from one node to another, even through all rows. It may be false for
    // want of time.
    bool cannot_reach(Node from, Node to) const;

    std::size_t image_rows() const {
        return image_.successors.neighbors.size() + note_.lone_rows.size();
    }
    // The image's edges as they are; null unless the note says that they are plain.
    std::shared_ptr<Topology> plain_topology();

    std::size_t private_bytes() const;
    std::size_t mapped_bytes() const { return is_mapped_ ? image_.bytes().size() : 0; }

private:
    using AddedRows = boost::unordered_flat_map<Node, boost::container::small_vector<AddedRow, 1>>;

    std::span<const AddedRow> find_added(Node node, Direction direction) const;
    void add(Node node, Direction direction, const AddedRow& row);

    Image image_;
    ImageNote note_;
    std::int64_t stamp_ = 0;
    bool is_mapped_ = false;
    std::vector<LogPosition> positions_;
    Dictionary keys_;
    Dictionary labels_;
    std::size_t text_bytes_ = 0;
    std::array<AddedRows, 2> added_;  // by direction
    NodeSet has_added_;               // in either
    std::uint32_t added_count_ = 0;
    std::shared_ptr<Topology> plain_;
};

}  // namespace dag::index
