// A replica as one snapshot sees it.
//
// An edge counts if its row is visible. As in an index-only scan, a row on an all-visible page
// needs no visit. But a replica, unlike the index, keeps the entries that a vacuum removes. So
// three things happen in this order, all after the snapshot was taken: the replica's stamp is
// compared, it catches up with the log, and the visibility map is read. A page counts as
// all-visible only if no vacuum has ended by then. On any other page the row is fetched, and if its
// place has been used again since the stamp was compared, the row there is too new for the
// snapshot.
#pragma once

#include "features/index/replica.hpp"

namespace dag::index {

class View {
public:
    // The replica has just caught up. Its stamp is that of the state.
    View(std::shared_ptr<Replica> replica, const IndexState& state);
    // Of a replica that has exactly the visible rows.
    explicit View(std::shared_ptr<Replica> replica);

    Replica& replica() const { return *replica_; }

    // Calls visit(far, attributes, origin) for each visible row at a node for which `is_wanted(far,
    // attributes)` holds, until that returns false. Returns whether none did.
    template <class Wanted, class Visit>
    bool scan(Parts& parts, Node node, Direction direction, Wanted is_wanted, Visit visit) {
        const Image& image = replica_->image();
        if (node < image.size()) {
            const bool is_forward = direction == Direction::forward;
            const Rows& rows = is_forward ? image.successors : image.predecessors;
            const auto origins = is_forward ? image.successor_origins : image.predecessor_origins;
            for (std::uint32_t entry = rows.offsets[node]; entry < rows.offsets[node + 1];
                 ++entry) {
                const Node far = rows.neighbors[entry];
                const std::string_view attributes = image.labels[rows.label(entry)];
                if (is_wanted(far, attributes) &&
                    is_visible(parts, {origins[entry]}, memos_[static_cast<int>(direction)],
                               entry) &&
                    !visit(far, attributes, Origin{origins[entry]})) {
                    return false;
                }
            }
        }
        if (added_count_ == 0) {
            return true;
        }
        for (const Replica::AddedRow& row : replica_->added(node, direction)) {
            const std::string_view attributes = replica_->added_label(row.label);
            if (row.order < added_count_ && is_wanted(row.far, attributes) &&
                is_visible(parts, row.origin, memos_[added_memo], row.order) &&
                !visit(row.far, attributes, row.origin)) {
                return false;
            }
        }
        return true;
    }

    // Whether the image has a visible row with one end at a node. scan() gives the log's.
    bool has_lone_row(Parts& parts, Node node, FunctionRef<bool(std::string_view)> is_wanted);

    // Settles the first rows of a cone in the order of their pages, which is several times faster.
    // Returns whether those were all.
    bool look_ahead(Parts& parts, Node start, Direction direction, std::size_t most_rows);
    std::size_t rows_fetched() const { return rows_fetched_; }

    // Whether every row is visible.
    bool sees_all(Parts& parts);
    bool has_added_rows() const { return added_count_ > 0; }

    // The exact graph, once it has been made.
    std::shared_ptr<Topology> topology;

private:
    // What has been found out, by some number.
    struct Memo {
        SparseSet known;
        SparseSet holds;
    };

    struct Pages {
        std::uint64_t vacuums;
        NodeSet known;
        NodeSet all_visible;
    };

    // An origin, and the number of its entry.
    using Wanted = std::pair<std::uint64_t, std::uint32_t>;

    static constexpr int added_memo = 2;

    bool is_visible(Parts& parts, Origin origin, Memo& memo, std::uint32_t number) {
        return sees_all_ == true || pages_[origin.part()].all_visible.contains(origin.block()) ||
               look_at_row(parts, origin, memo, number);
    }
    bool is_on_visible_page(Parts& parts, Origin origin);
    static void fetch_all(Parts& parts, std::vector<Wanted> wanted, Memo& memo);
    bool look_at_row(Parts& parts, Origin origin, Memo& memo, std::uint32_t number);
    bool has_had_vacuum(Parts& parts, std::size_t part) const;

    std::shared_ptr<Replica> replica_;
    std::uint32_t added_count_;
    std::vector<Pages> pages_;  // by part
    // For the image's entries in each direction, and for added rows.
    std::array<Memo, 3> memos_;
    Memo lone_memo_;
    std::optional<bool> sees_all_;
    std::size_t rows_fetched_ = 0;
};

}  // namespace dag::index
