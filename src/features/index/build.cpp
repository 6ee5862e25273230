#include "features/index/build.hpp"

#include <boost/endian/conversion.hpp>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <memory_resource>

#include "core/base/interrupts.hpp"
#include "core/base/limits.hpp"
#include "features/index/codec.hpp"
#include "features/index/constraint.hpp"
#include "features/index/file_writer.hpp"
#include "features/index/images.hpp"
#include "features/index/refusal.hpp"

namespace dag::index {
namespace {

constexpr std::uint32_t no_edge = UINT32_MAX;
// For the two items, the edge and the search, while vectors grow.
constexpr std::size_t overhead_of_a_row = 170;

// The start of the sort key decides most comparisons without a look at the entry.
struct Item {
    std::string_view bytes() const { return {data, size}; }
    std::string_view prefix() const { return {data, prefix_bytes}; }
    std::string_view sort_key() const { return {data, prefix_bytes + address_bytes}; }
    std::pair<std::string_view, std::string_view> node() const {
        return {{data, scope_bytes}, prefix().substr(scope_bytes + 1)};
    }

    friend bool operator<(const Item& left, const Item& right) {
        return left.start[0] != right.start[0]   ? left.start[0] < right.start[0]
               : left.start[1] != right.start[1] ? left.start[1] < right.start[1]
                                                 : left.sort_key() < right.sort_key();
    }

    std::array<std::uint64_t, 2> start;
    const char* data;
    std::uint32_t edge;
    std::uint16_t size;
    std::uint8_t scope_bytes;
    std::uint8_t prefix_bytes;
};

class Entries {
public:
    explicit Entries(const pg::IndexDefinition& index) : index_(index), codec_(index) {}

    void add(const pg::Row& columns, pg::RowAddress row, bool is_alive) {
        const std::span<const Entry> entries = codec_.encode(columns, row);
        const std::uint32_t edge = entries.size() == 2 && is_alive ? edge_count_++ : no_edge;
        if (edge_count_ > limits::highest_stored_number) {
            throw Error(sqlstate::past_limit, "an index cannot be built on more than " +
                                                  std::to_string(limits::highest_stored_number) +
                                                  " rows");
        }
        for (const Entry& entry : entries) {
            items_of(entry.direction).push_back(keep(entry, edge));
            bytes_ += entry.bytes.size();
        }
        require_memory(index_, bytes_ + overhead_of_a_row * row_count(), "building");
    }

    std::size_t row_count() const { return forward_.size(); }

    void sort() {
        InterruptPoll poll;
        for (std::vector<Item>* items : {&forward_, &backward_}) {
            boost::sort::pdqsort_branchless(items->begin(), items->end(),
                                            [&](const Item& left, const Item& right) {
                                                poll.tick();
                                                return left < right;
                                            });
        }
    }

    // After sort(), as the next.
    void check(std::optional<std::uint32_t> max_depth) const {
        const EdgeSet set = number_nodes();
        if (const std::optional<Violation> found = find_violation(set, max_depth)) {
            std::vector<const Item*> by_edge(edge_count_);
            for (const Item& item : forward_) {
                if (item.edge != no_edge) {
                    by_edge[item.edge] = &item;
                }
            }
            throw refusal(
                index_, *found,
                [&](std::uint32_t edge) { return Entry::parse(by_edge[edge]->bytes()).value(); },
                Culprit::old_rows);
        }
    }

    template <class Visit>
    void for_each_in_order(Visit visit) const {
        merge(std::less(), [&](const Item& item, Direction) { visit(item); });
    }

private:
    std::vector<Item>& items_of(Direction direction) {
        return direction == Direction::forward ? forward_ : backward_;
    }

    Item keep(const Entry& entry, std::uint32_t edge) {
        auto* const data = static_cast<char*>(memory_.allocate(entry.bytes.size(), 1));
        entry.bytes.copy(data, entry.bytes.size());
        Item item{{},
                  data,
                  edge,
                  static_cast<std::uint16_t>(entry.bytes.size()),
                  static_cast<std::uint8_t>(entry.scope.size()),
                  static_cast<std::uint8_t>(entry.prefix_bytes)};
        entry.sort_key().copy(reinterpret_cast<char*>(item.start.data()), sizeof(item.start));
        for (std::uint64_t& word : item.start) {
            boost::endian::big_to_native_inplace(word);
        }
        return item;
    }

    template <class Less, class Visit>
    void merge(Less less, Visit visit) const {
        constexpr std::ptrdiff_t lookahead = 8;
        auto forward = forward_.begin();
        auto backward = backward_.begin();
        for (InterruptPoll poll; forward != forward_.end() || backward != backward_.end();
             poll.tick()) {
            const bool is_forward = backward == backward_.end() ||
                                    (forward != forward_.end() && !less(*backward, *forward));
            auto& next = is_forward ? forward : backward;
            if ((is_forward ? forward_ : backward_).end() - next > lookahead) {
                __builtin_prefetch(next[lookahead].data);
            }
            visit(*next++, is_forward ? Direction::forward : Direction::backward);
        }
    }

    // Both lists are in the order of their nodes, so no table of keys is needed.
    EdgeSet number_nodes() const {
        EdgeSet set;
        set.edges.resize(edge_count_);
        set.periods.resize(index_.period ? edge_count_ : 0);
        const Item* last = nullptr;
        merge([](const Item& left, const Item& right) { return left.node() < right.node(); },
              [&](const Item& item, Direction direction) {
                  if (item.edge == no_edge) {
                      return;
                  }
                  set.node_count += last == nullptr || last->node() != item.node() ? 1 : 0;
                  last = &item;
                  Edge& edge = set.edges[item.edge];
                  (direction == Direction::forward ? edge.source : edge.target) =
                      set.node_count - 1;
                  if (index_.period) {
                      std::string_view attributes = Entry::parse(item.bytes()).value().attributes;
                      set.periods[item.edge] = take_period(attributes);
                  }
              });
        return set;
    }

    const pg::IndexDefinition& index_;
    Codec codec_;
    std::pmr::monotonic_buffer_resource memory_;
    std::size_t bytes_ = 0;
    std::uint32_t edge_count_ = 0;
    std::vector<Item> forward_;
    std::vector<Item> backward_;
};

}  // namespace

double build(const pg::IndexFile& file, FunctionRef<void(pg::RowVisitor)> scan) {
    const pg::IndexDefinition::Pointer index = pg::IndexDefinition::of(file.id());
    remove_images(index->root);
    Entries entries(*index);
    pg::report_phase(pg::BuildPhase::scanning);
    scan([&](const pg::Row& columns, pg::RowAddress row, bool is_alive) {
        entries.add(columns, row, is_alive);
    });
    pg::report_phase(pg::BuildPhase::sorting);
    entries.sort();
    pg::report_phase(pg::BuildPhase::checking);
    entries.check(index->max_depth);

    pg::report_phase(pg::BuildPhase::writing);
    FileWriter writer(file, pg::NewPages::Fork::main);
    entries.for_each_in_order([&](const Item& item) {
        writer.add(item.bytes(), item.sort_key(), hash_of_prefix(item.prefix()));
    });
    writer.finish();

    // The other partitions' indexes may not be built yet.
    if (index->root != index->id && entries.row_count() > 0 && pg::is_new(file)) {
        check_all_rows_later(index->root);
    }
    return static_cast<double>(entries.row_count());
}

void build_initial_fork(const pg::IndexFile& file) {
    FileWriter(file, pg::NewPages::Fork::initial).finish();
}

}  // namespace dag::index
