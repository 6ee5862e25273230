// When a connection gets a replica of a graph, and how long it keeps it.
//
// A question never needs one: the tree answers at about the speed of any index. So each probe of
// the tree is only noted as a debt, and the connection acts once that would have paid for a good
// part of an image. It makes a small image itself, and leaves a large one to the background worker
// while it goes on probing. Nobody waits for work that is much larger than their own questions have
// been.
#pragma once

#include <chrono>

#include "features/index/replica.hpp"

namespace dag::index {

class Supply {
public:
    // The connection has one for each graph that it has lately asked about.
    static std::shared_ptr<Supply> of(const Subject& subject);
    // Forgets the least recently used until the rest is within the bounds of the settings.
    static void trim();

    // Whether find() might now give a better replica than this one, which may be null.
    bool may_improve_on(const Replica* replica) const;
    // One with the state's stamp, which may be behind the log; or null.
    std::shared_ptr<Replica> find(const Subject& subject, Parts& parts, const IndexState& state);
    // Whatever it costs.
    std::shared_ptr<Replica> make(const Subject& subject, Parts& parts, const IndexState& state);
    // The log has left it behind.
    void discard(const Replica& replica);

    // For work that a fresh image would have saved, in probes of the tree.
    void charge(const Subject& subject, Parts& parts, std::size_t probes) {
        debt_ += probes;
        if (debt_ >= next_review_) {
            review(subject, parts);
        }
    }
    std::size_t debt() const { return debt_; }
    void pay(std::size_t probes);

    std::size_t estimate_rows(const Subject& subject, Parts& parts);

    // Whether the log has added so much that a new image pays.
    static bool is_outgrown(const Replica& replica);

private:
    using Clock = std::chrono::steady_clock;

    void review(const Subject& subject, Parts& parts);
    void look_for_file(const Subject& subject, const IndexState& state);
    void adopt(std::shared_ptr<Replica> replica);

    std::shared_ptr<Replica> replica_;
    // The stamp and the start of the last image that the log had left behind.
    std::pair<std::int64_t, std::uint64_t> lost_{};
    std::size_t debt_ = 0;
    std::size_t next_review_ = least_debt;
    std::optional<std::size_t> estimated_rows_;
    bool is_image_due_ = false;
    Clock::time_point next_look_{};
    Clock::time_point next_worker_{};
    Clock::duration worker_pause_{};

    static constexpr std::size_t least_debt = 64;
};

}  // namespace dag::index
