// Edges come from the view if there is one, and otherwise from the tree. Nodes are numbered by the
// replica either way, so a call can change over once the replica has caught up.
#include "features/index/indexed_graph.hpp"

#include <stdexcept>

#include "core/base/interrupts.hpp"
#include "core/base/limits.hpp"
#include "features/index/codec.hpp"
#include "features/index/tree.hpp"
#include "graph/read/edge_types.hpp"
#include "graph/store/labels.hpp"
#include "pg/server/server.hpp"

namespace dag::index {
namespace {

constexpr Node no_node = Replica::AddedRow::no_node;
// In rows that have been fetched one by one.
constexpr std::size_t first_look_ahead = 16;

struct Row {
    friend auto operator<=>(const Row&, const Row&) = default;

    Node far;
    std::string type;
    std::uint64_t origin;
    std::string weight;
};

class IndexedGraph final : public graph::EdgeSource {
public:
    explicit IndexedGraph(std::shared_ptr<Reading> reading)
        : reading_(std::move(reading)),
          parts_(reading_->subject.parts),
          codec_(*reading_->subject.index) {
        reading_->prepare(parts_);
        replica_ = reading_->replica ? reading_->replica : std::make_shared<Replica>();
        view_ = reading_->view;
    }

    void describe(graph::Header& header) const override {
        header.key_form = codec_.key_form();
        header.node_count = static_cast<std::int32_t>(replica_->size());
        header.edge_count = static_cast<std::int32_t>(replica_->image_rows());
    }

    std::optional<Node> find(std::string_view key) override {
        has_given_numbers_ = true;
        if (view_) {
            const std::optional<Node> node = replica_->find(key);
            return node && exists(*node) ? node : std::nullopt;
        }
        const auto is_absent = [&](Direction direction) {
            return probe(key, direction,
                         [](const Entry&, std::string_view, Origin) { return false; });
        };
        if (key.size() > limits::key_bytes ||
            (is_absent(Direction::backward) && is_absent(Direction::forward))) {
            return std::nullopt;
        }
        return replica_->number(key);
    }

    std::string_view key(Node node) override { return replica_->key(node); }

    bool scan_edges(Node node, Direction direction,
                    FunctionRef<bool(Node, std::string_view)> visit) override {
        return scan_rows(node, direction, [&](Node far, std::string_view label, Origin) {
            return visit(far, label);
        });
    }

    // Rows with the same ends and type are one edge, which has all their weights.
    void for_each_edge(Node node, Direction direction,
                       FunctionRef<void(Node, std::string_view)> visit) override {
        boost::container::small_vector<Row, 4> rows;
        scan_rows(node, direction, [&](Node far, std::string_view label, Origin origin) {
            rows.push_back({far, std::string(graph::type_in_label(label)), origin.bits,
                            std::string(graph::weight_in_label(label))});
            return true;
        });
        interruptible_sort(rows);
        // One that is both in the image and in the log.
        rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
        for (auto row = rows.begin(); row != rows.end();) {
            Row& first = *row;
            for (++row; row != rows.end() && row->far == first.far && row->type == first.type;
                 ++row) {
                first.weight += row->weight.empty() ? "" : ',' + row->weight;
            }
            visit(first.far, graph::make_label(first.type, first.weight));
        }
    }

    std::shared_ptr<Topology> topology_at_hand() override {
        if (view_ && !view_->topology && replica_->note().is_plain && view_->sees_all(parts_)) {
            // Nothing but a few rows of the log keeps a table that is at rest from the fast way.
            is_nearly_plain_ = view_->has_added_rows();
            view_->topology = is_nearly_plain_ ? nullptr : replica_->plain_topology();
        }
        return view_ ? view_->topology : nullptr;
    }

    void expect_cone(Node start, Direction direction) override {
        expected_ = {start, direction};
        next_look_ahead_ = (view_ ? view_->rows_fetched() : 0) + first_look_ahead;
        look_ahead_ = first_look_ahead;
    }

    std::uint32_t table() const override {
        const pg::IndexDefinition& index = *reading_->subject.index;
        return index.is_partitioned ? 0 : index.table;
    }

    std::vector<pg::ConeRow> descend(Node start, std::int32_t max_depth,
                                     const graph::EdgeTypes& types) override {
        std::vector<pg::ConeRow> rows;
        if (max_depth == INT32_MAX) {
            rows.reserve(static_cast<std::size_t>(
                1.125 * estimate_cone(start, Direction::forward).value_or(0)));
            expect_cone(start, Direction::forward);
        }
        if (view_) {
            // From then on, no row needs a look if all are visible.
            view_->sees_all(parts_);
        }
        // Depth first is the order of the image's memory.
        std::vector<std::pair<Node, std::int32_t>> stack{{start, 0}};
        SparseSet seen;
        seen.insert(start);
        for (InterruptPoll poll; !stack.empty(); poll.tick()) {
            const auto [node, above] = stack.back();
            stack.pop_back();
            if (above < max_depth) {
                scan_rows(node, Direction::forward,
                          [&, depth = above + 1](Node far, std::string_view label, Origin origin) {
                              if (types.include(label) && seen.insert(far)) {
                                  stack.emplace_back(far, depth);
                                  rows.push_back({replica_->key(far), depth, origin.row()});
                              }
                              return true;
                          });
            }
        }
        return rows;
    }

    std::function<bool(std::string_view, std::string_view)> make_disproof() override {
        if (!view_) {
            return {};
        }
        return [replica = replica_](std::string_view from, std::string_view to) {
            const std::optional<Node> target = replica->find(to);
            const std::optional<Node> source = target ? replica->find(from) : std::nullopt;
            return !source || replica->cannot_reach(*source, *target);
        };
    }

    std::optional<double> estimate_cone(Node node, Direction direction) override {
        const Image& image = replica_->image();
        return node < image.size() ? std::optional(image.estimate_cone(node, direction))
                                   : std::nullopt;
    }

    double estimate_nodes() override {
        return replica_->image().size() > 0 ? replica_->size()
                                            : static_cast<double>(reading_->estimate_rows(parts_));
    }

    std::vector<Node> nodes() override {
        require_view();
        std::vector<Node> all;
        InterruptPoll poll;
        for (Node node = 0; node < replica_->size(); ++node, poll.tick()) {
            if (exists(node)) {
                all.push_back(node);
            }
        }
        return all;
    }

    std::shared_ptr<Topology> topology() override {
        require_view();
        if (!topology_at_hand()) {
            ImageBuilder builder;
            const std::vector<Node> all = nodes();
            for (const Node node : all) {
                builder.add_node(node, key(node));
            }
            InterruptPoll poll;
            for (const Node node : all) {
                poll.tick();
                for_each_edge(node, Direction::forward, [&](Node far, std::string_view label) {
                    builder.add_edge({node, far}, label);
                });
            }
            view_->topology = std::make_shared<Topology>(builder.finish(pg::random_int8()));
        }
        return view_->topology;
    }

private:
    void require_view() {
        if (!view_) {
            if (has_given_numbers_) {
                throw std::logic_error("all of an index's graph was wanted after a part of it");
            }
            reading_->require_view(parts_);
            replica_ = reading_->replica;
            view_ = reading_->view;
        }
    }

    // The label, if the row holds at the graph's time.
    std::optional<std::string_view> label_at_time(std::string_view attributes) const {
        const std::optional<std::string>& time = reading_->time;
        return !time || take_period(attributes).contains(*time) ? std::optional(attributes)
                                                                : std::nullopt;
    }

    bool exists(Node node) {
        const auto holds = [&](std::string_view attributes) {
            return label_at_time(attributes).has_value();
        };
        const auto has_row = [&](Direction direction) {
            return !view_->scan(
                parts_, node, direction,
                [&](Node, std::string_view attributes) { return holds(attributes); },
                [](Node, std::string_view, Origin) { return false; });
        };
        return has_row(Direction::backward) || has_row(Direction::forward) ||
               view_->has_lone_row(parts_, node, holds);
    }

    // Calls visit(far, label, origin) for each visible row with both ends, as scan_edges() does.
    template <class Visit>
    bool scan_rows(Node node, Direction direction, Visit visit) {
        if (!view_) {
            std::string buffer;
            return probe(key(node), direction,
                         [&](const Entry& entry, std::string_view label, Origin origin) {
                             return !entry.is_edge() ||
                                    visit(replica_->number(codec_.key_text(entry.far, buffer)),
                                          label, origin);
                         });
        }
        if (is_nearly_plain_ && ++nodes_scanned_ % 64 == 0) {
            reading_->charge_view(parts_, 4);
        }
        if (view_->rows_fetched() >= next_look_ahead_) [[unlikely]] {
            // Dead rows may lead it astray, so it goes only so far beyond what has proved to be
            // there.
            const bool is_all =
                view_->look_ahead(parts_, expected_.first, expected_.second, look_ahead_ *= 16);
            next_look_ahead_ = is_all ? SIZE_MAX : view_->rows_fetched() + first_look_ahead;
        }
        std::optional<std::string_view> label;
        return view_->scan(
            parts_, node, direction,
            [&](Node far, std::string_view attributes) {
                return far != no_node && (label = label_at_time(attributes));
            },
            [&](Node far, std::string_view, Origin origin) { return visit(far, *label, origin); });
    }

    // The same from the tree, and with the rows that have one end.
    bool probe(std::string_view key, Direction direction,
               FunctionRef<bool(const Entry&, std::string_view, Origin)> visit) {
        const std::string prefix =
            prefix_of(reading_->subject.scope, direction, codec_.code_of_key(key));
        std::size_t probes = 0;
        std::size_t rows = 0;
        std::string buffer;
        const bool is_whole =
            std::ranges::all_of(reading_->parts_to_probe(parts_), [&](std::size_t part) {
                ++probes;
                pg::Heap& table = parts_.table(part);
                return Cursor::of_node(parts_.file(part), &table, prefix)
                    .scan([&](const Cursor::Found& found) {
                        ++rows;
                        const auto label =
                            label_at_time(codec_.attributes_text(found.attributes, buffer));
                        return !label || !(found.is_all_visible || table.is_visible(found.row)) ||
                               visit(found, *label, Origin::of(part, found.row));
                    });
            });
        reading_->charge(parts_, probes + rows / 8);
        if (reading_->replica == replica_) {
            view_ = reading_->view;
        }
        return is_whole;
    }

    std::shared_ptr<Reading> reading_;
    Parts parts_;
    Codec codec_;
    std::shared_ptr<Replica> replica_;
    std::shared_ptr<View> view_;
    bool has_given_numbers_ = false;
    bool is_nearly_plain_ = false;
    std::size_t nodes_scanned_ = 0;
    std::pair<Node, Direction> expected_{};
    std::size_t next_look_ahead_ = SIZE_MAX;
    std::size_t look_ahead_ = 0;
};

}  // namespace

std::unique_ptr<graph::EdgeSource> open_graph(std::shared_ptr<Reading> reading) {
    return std::make_unique<IndexedGraph>(std::move(reading));
}

}  // namespace dag::index
