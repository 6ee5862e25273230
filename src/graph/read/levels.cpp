#include "graph/read/levels.hpp"

#include <boost/unordered/unordered_flat_set.hpp>

#include "core/base/bytes.hpp"
#include "core/base/interrupts.hpp"

namespace dag::graph {
namespace {

// Between two runs there is a check for interrupts.
constexpr std::size_t longest_run = 1024;

// It starts on numbers, which costs nothing up front. A search that grows large within one cached
// graph goes on with slots and a bitmap.
class Searcher {
public:
    Searcher(Reader& reader, Graph& graph, const LevelSearch& search)
        : reader_(reader), home_(graph), search_(search) {}

    Levels run(std::span<const Node> starts) {
        for (const Node start : starts) {
            arrive({&home_, start});
        }
        runs_.push_back({&home_, 0, 0, nodes_.size()});
        enough_ = search_.enough + std::min(nodes_.size(), SIZE_MAX - search_.enough);

        for (std::size_t next = 0; next < runs_.size() && runs_[next].depth < search_.max_depth;
             ++next) {
            check_interrupts();
            if (topology_ == nullptr && should_use_slots(runs_[next])) {
                change_to_slots();
            }
            if (!(topology_ != nullptr ? expand_slots(runs_[next]) : expand_numbers(runs_[next]))) {
                return {std::move(nodes_), std::move(runs_), false};
            }
        }
        return {std::move(nodes_), std::move(runs_)};
    }

private:
    // This and the two expand functions return whether to go on.
    bool arrive(NodeRef node) {
        if (seen_.insert(node)) {
            nodes_.push_back(node.number);
        }
        return nodes_.size() < enough_;
    }

    bool follows_links(Graph& graph) const {
        return search_.across && graph.links(search_.direction).any();
    }

    bool should_use_slots(const Levels::Run& run) {
        return home_.cached() != nullptr && !follows_links(home_) &&
               pays_for_bitmap(home_,
                               std::min(enough_, nodes_.size() + home_.degree(nodes_[run.begin],
                                                                              search_.direction)));
    }

    void change_to_slots() {
        topology_ = home_.cached();
        seen_slots_.reserve(topology_->size());
        for (Node& node : nodes_) {
            node = topology_->find(node).value();
            seen_slots_.insert(node);
        }
        for (Levels::Run& run : runs_) {
            run.has_slots = true;
        }
        // With many weights, there can be as many labels as edges.
        if (!search_.types.are_all() && topology_->label_count() <= 256) {
            for (Label label = 0; label < topology_->label_count(); ++label) {
                followed_.push_back(search_.types.include(topology_->label(label)) ? 1 : 0);
            }
        }
        nodes_.reserve(std::min<std::size_t>({topology_->size(), enough_, 1 << 16}));
    }

    // Gives the nodes that are in no run yet to runs of a bounded length.
    void add_runs(Graph* graph, std::int32_t depth) {
        for (std::size_t begin = runs_.back().end; begin < nodes_.size();
             begin = runs_.back().end) {
            runs_.push_back({graph, depth, begin, std::min(begin + longest_run, nodes_.size()),
                             topology_ != nullptr});
        }
    }

    bool expand_numbers(Levels::Run run) {
        bool goes_on = true;
        for (std::size_t at = run.begin; goes_on && at < run.end; ++at) {
            goes_on = run.graph->scan_edges(
                nodes_[at], search_.direction, [&](Node far, std::string_view label) {
                    return !search_.types.include(label) || arrive({run.graph, far});
                });
        }
        // Indexes are probed faster in their order.
        if (run.graph->cached() == nullptr) {
            std::sort(nodes_.begin() + static_cast<std::ptrdiff_t>(runs_.back().end), nodes_.end());
        }
        add_runs(run.graph, run.depth + 1);
        for (std::size_t at = run.begin; goes_on && at < run.end && follows_links(*run.graph);
             ++at) {
            run.graph->links(search_.direction).scan(nodes_[at], [&](NodeId id) {
                if (const std::optional<NodeRef> far = reader_.follow(id, search_.direction)) {
                    goes_on = arrive(*far);
                    add_runs(far->graph, run.depth + 1);
                }
                return goes_on;
            });
        }
        return goes_on;
    }

    bool expand_slots(Levels::Run run) {
        const Adjacency& adjacency = topology_->adjacency(search_.direction);
        if ((search_.types.are_all() || !followed_.empty()) && enough_ > topology_->size()) {
            adjacency.expand(seen_slots_, nodes_, run.begin, run.end, followed_);
        } else {
            auto follows = search_.types.in(*topology_);
            for (std::size_t at = run.begin; nodes_.size() < enough_ && at < run.end; ++at) {
                adjacency.scan(nodes_[at], [&](Slot far, Label label) {
                    if (follows(label) && seen_slots_.insert(far)) {
                        nodes_.push_back(far);
                    }
                    return nodes_.size() < enough_;
                });
            }
        }
        add_runs(run.graph, run.depth + 1);
        return nodes_.size() < enough_;
    }

    Reader& reader_;
    Graph& home_;
    const LevelSearch& search_;
    std::size_t enough_ = SIZE_MAX;
    NodeQueue nodes_;
    std::vector<Levels::Run> runs_;
    Marks seen_;
    const Topology* topology_ = nullptr;
    NodeSet seen_slots_;
    std::vector<std::uint8_t> followed_;  // by label
};

}  // namespace

std::vector<Node> Levels::numbers() const {
    std::vector<Node> all;
    all.reserve(runs.back().end);
    for (const Run& run : runs) {
        for (std::size_t at = run.begin; at < run.end; ++at) {
            all.push_back(number(run, at));
        }
    }
    return all;
}

void Levels::fill_keys(const Run& run, std::vector<std::string_view>& keys) const {
    keys.resize(run.end - run.begin);
    const std::span<const Node> members(nodes.data() + run.begin, keys.size());
    if (const Topology* topology = run.has_slots ? run.graph->cached() : nullptr) {
        std::ranges::transform(members, keys.begin(), [&](Slot slot) {
            const std::string_view key = topology->key(slot);
            __builtin_prefetch(key.data());
            return key;
        });
    } else {
        std::ranges::transform(members, keys.begin(),
                               [&](Node node) { return run.graph->key(node); });
    }
}

void Levels::skip_and_add_to(std::string& given) {
    // Each is a graph's id, a key, and a zero byte.
    boost::unordered_flat_set<std::string_view> skipped;
    for (std::size_t begin = 0, end = 0; begin < given.size(); begin = end) {
        end = given.find('\0', begin + sizeof(GraphId)) + 1;
        skipped.insert(std::string_view(given).substr(begin, end - begin));
    }
    std::string added;
    std::size_t kept = runs.front().end;
    for (Run& run : std::span(runs).subspan(1)) {
        const std::size_t begin = kept;
        for (std::size_t at = run.begin; at < run.end; ++at) {
            const std::size_t before = added.size();
            append_integer(added, run.graph->id());
            added.append(run.graph->key(number(run, at))).append(1, '\0');
            if (skipped.contains(std::string_view(added).substr(before))) {
                added.resize(before);
            } else {
                nodes[kept++] = nodes[at];
            }
        }
        run.begin = begin;
        run.end = kept;
    }
    given += added;
}

Levels find_levels(Reader& reader, Graph& graph, std::span<const Node> starts,
                   const LevelSearch& search) {
    if (starts.empty()) {
        return {{}, {{&graph, 0, 0, 0}}};
    }
    if (graph.source() != nullptr && starts.size() == 1 && search.enough == SIZE_MAX &&
        search.max_depth == INT32_MAX) {
        graph.source()->expect_cone(starts.front(), search.direction);
    }
    return Searcher(reader, graph, search).run(starts);
}

}  // namespace dag::graph
