// One graph of an index under one snapshot: what the calls of a statement have in common.
#pragma once

#include "features/index/supply.hpp"
#include "features/index/view.hpp"

namespace dag::index {

class Reading {
public:
    // `time` is a cut, for an index with periods.
    Reading(Subject subject, std::optional<std::string> time)
        : subject(std::move(subject)), time(std::move(time)), supply_(Supply::of(this->subject)) {}

    // At the start of each call.
    void prepare(Parts& parts);
    // For a question about the whole graph. Afterwards there is a view.
    void require_view(Parts& parts);
    // After probes of the tree, which may lead it to catch up.
    void charge(Parts& parts, std::size_t probes);
    // For work on a view that a fresh image would have saved.
    void charge_view(Parts& parts, std::size_t probes) { supply_->charge(subject, parts, probes); }

    std::size_t estimate_rows(Parts& parts) { return supply_->estimate_rows(subject, parts); }

    // The parts that have entries of the scope.
    const std::vector<std::size_t>& parts_to_probe(Parts& parts);

    const Subject subject;
    const std::optional<std::string> time;
    // Either may be null. A replica without a view is behind the log.
    std::shared_ptr<Replica> replica;
    std::shared_ptr<View> view;

private:
    void start(Parts& parts);
    void take(std::shared_ptr<Replica> found, Parts& parts);
    void catch_up(Parts& parts);

    std::shared_ptr<Supply> supply_;
    bool has_started_ = false;
    // Null if the rows came from the tables.
    std::optional<IndexState> state_;
    std::optional<std::vector<std::size_t>> parts_to_probe_;
};

}  // namespace dag::index
