// The engine's way to the graphs of indexes.
#include "core/text/text.hpp"
#include "features/index/codec.hpp"
#include "features/index/indexed_graph.hpp"
#include "features/index/names.hpp"
#include "features/index/verify.hpp"
#include "graph/read/rights.hpp"
#include "pg/index/periods.hpp"

namespace dag::index {
namespace {

// What names have stood for under the last snapshot, so that a function which is called for each
// row of a statement resolves its graph once. A reading is null if the graph is stored.
class Recent {
public:
    const std::shared_ptr<Reading>* find(std::string_view name) {
        const Moment now{graph::rights_version(), pg::catalog_epoch()};
        if (std::exchange(moment_, now) != now || readings_.size() > most_names) {
            readings_.clear();
        }
        const auto known = readings_.find(name);
        return known == readings_.end() ? nullptr : &known->second;
    }

    // After find().
    void add(std::string_view name, std::shared_ptr<Reading> reading) {
        readings_[std::string(name)] = std::move(reading);
    }

private:
    // The version of the rights changes with the snapshot too.
    using Moment = std::pair<std::uint64_t, std::uint64_t>;

    static constexpr std::size_t most_names = 64;

    Moment moment_;
    TextMap<std::shared_ptr<Reading>> readings_;
};

std::shared_ptr<Reading> start_reading(const NamedGraph& named) {
    return std::make_shared<Reading>(
        Subject{named.index, named.index->lock_parts(), named.scope},
        named.time ? std::optional(pg::cut_before(*named.time, named.index->period.type))
                   : std::nullopt);
}

class Graphs final : public graph::Indexes {
public:
    Graphs() { graph::indexes = this; }

    std::unique_ptr<graph::EdgeSource> open(std::string_view name, Refusal refusal) override {
        std::shared_ptr<Reading> reading;
        if (const std::shared_ptr<Reading>* known = recent_.find(name)) {
            reading = *known;
        } else {
            const auto resolved = resolve(name, Time::needed);
            if (const Error* error = std::get_if<Error>(&resolved)) {
                return refusal == Refusal::raises ? throw *error : nullptr;
            }
            if (const auto* named = std::get_if<NamedGraph>(&resolved);
                named && !named->is_also_stored) {
                reading = start_reading(*named);
            }
            recent_.add(name, reading);
        }
        return reading ? open_graph(std::move(reading)) : nullptr;
    }

    void refuse_as_stored(std::string_view name) override {
        const auto resolved = resolve(name, Time::optional);
        if (const auto* named = std::get_if<NamedGraph>(&resolved);
            named && !named->is_also_stored) {
            throw Error(
                sqlstate::wrong_state,
                "graph " + in_quotes(name) + " is that of index " + in_quotes(named->index->name) +
                    ", and has no stored nodes",
                "An index answers questions. Its table alone has the edges, and there are no "
                "hashes, states, stored cones or cross edges.",
                "For those, use dag.keep_acyclic.");
        }
    }

    std::optional<pg::PlannedGraph> describe(std::string_view name, bool is_start) override {
        const pg::IndexDefinition::Pointer index = only_index_named(name, is_start);
        if (!index) {
            return std::nullopt;
        }
        return pg::PlannedGraph{Codec(*index).key_form().empty(), index->table,
                                index->columns.at(index->target.place)};
    }

    bool verify(pg::OptionalText name, Report report) override {
        if (!name) {
            for (const std::uint32_t id : pg::all_indexes()) {
                const pg::IndexDefinition::Pointer index = pg::IndexDefinition::lock(id);
                if (index && may_ask(*index, std::nullopt) && !index->find_obstacle()) {
                    verify_index(*index, [&](const std::string& problem) {
                        report(usual_name(*index), problem);
                    });
                }
            }
            return false;
        }
        const auto resolved = resolve(*name, Time::optional);
        if (const Error* error = std::get_if<Error>(&resolved)) {
            throw *error;
        }
        const auto* named = std::get_if<NamedGraph>(&resolved);
        if (named != nullptr) {
            verify_index(*named->index,
                         [&](const std::string& problem) { report(std::string(*name), problem); });
        }
        return named != nullptr && !named->is_also_stored;
    }

private:
    Recent recent_;
} graphs;

}  // namespace
}  // namespace dag::index
