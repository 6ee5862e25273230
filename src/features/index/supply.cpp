#include "features/index/supply.hpp"

#include <list>

#include "features/index/images.hpp"
#include "features/index/tree.hpp"
#include "pg/index/access_method.hpp"
#include "pg/index/worker.hpp"
#include "pg/server/server.hpp"

namespace dag::index {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t most_graphs = 1024;
// Reading so many rows takes about as long as starting a worker does.
constexpr std::size_t most_rows_without_worker = 4096;
constexpr std::size_t image_bytes_of_a_row = 70;
constexpr std::size_t memory_of_a_row = 220;

using Key = std::pair<std::uint32_t, std::string>;
using Supplies = std::list<std::pair<Key, std::shared_ptr<Supply>>>;
Supplies supplies;  // most recently used first
boost::unordered_flat_map<Key, Supplies::iterator> supplies_by_key;
bool may_have_grown = false;

// Of two images with one stamp, the later has the higher.
std::uint64_t start_of(const Replica& replica) {
    std::uint64_t start = 0;
    for (const LogPosition& position : replica.note().positions) {
        start += position.sequence << 16 | position.entries;
    }
    return start;
}

}  // namespace

std::shared_ptr<Supply> Supply::of(const Subject& subject) {
    const Key key(subject.index->id, subject.scope);
    if (const auto known = supplies_by_key.find(key); known != supplies_by_key.end()) {
        supplies.splice(supplies.begin(), supplies, known->second);
    } else {
        Supplies added{{key, std::make_shared<Supply>()}};
        supplies_by_key.emplace(key, added.begin());
        supplies.splice(supplies.begin(), added);
    }
    if (supplies.size() > most_graphs) {
        supplies_by_key.erase(supplies.back().first);
        supplies.pop_back();
    }
    return supplies.front().second;
}

void Supply::trim() {
    // Replicas grow slowly with the log, and the sum takes a while.
    static std::uint32_t calls = 0;
    if (!std::exchange(may_have_grown, false) && ++calls % (1 + supplies.size() / 8) != 0) {
        return;
    }
    std::size_t private_left = pg::cache_size_bytes();
    std::size_t mapped_left = pg::shared_cache_size_bytes();
    for (const auto& [key, supply] : supplies) {
        if (const Replica* replica = supply->replica_.get()) {
            if (replica->private_bytes() > private_left || replica->mapped_bytes() > mapped_left) {
                supply->replica_.reset();
            } else {
                private_left -= replica->private_bytes();
                mapped_left -= replica->mapped_bytes();
            }
        }
    }
}

bool Supply::is_outgrown(const Replica& replica) {
    return replica.added_count() > 1024 + replica.image_rows() / 32;
}

bool Supply::may_improve_on(const Replica* replica) const {
    return is_image_due_ || (replica_ && replica_.get() != replica) ||
           (debt_ > 0 && Clock::now() >= next_look_);
}

void Supply::pay(std::size_t probes) {
    if (probes > 0) {
        debt_ -= std::min(debt_, probes);
        next_review_ = debt_ + least_debt;
    }
}

void Supply::adopt(std::shared_ptr<Replica> replica) {
    replica_ = std::move(replica);
    pay(SIZE_MAX);
    estimated_rows_.reset();
    is_image_due_ = false;
    worker_pause_ = {};
    may_have_grown = true;
}

void Supply::discard(const Replica& replica) {
    if (replica_.get() == &replica) {
        replica_.reset();
    }
    lost_ = {replica.stamp(), start_of(replica)};
}

void Supply::look_for_file(const Subject& subject, const IndexState& state) {
    next_look_ = Clock::now() + 2ms;
    std::shared_ptr<Replica> found =
        pg::cache_size_bytes() > 0 ? open_image(subject, state) : nullptr;
    if (found && std::pair(found->stamp(), start_of(*found)) != lost_ &&
        (!replica_ || replica_->stamp() != state.stamp || start_of(*found) > start_of(*replica_))) {
        adopt(std::move(found));
    }
}

std::shared_ptr<Replica> Supply::find(const Subject& subject, Parts& parts,
                                      const IndexState& state) {
    if (replica_ && replica_->stamp() != state.stamp) {
        replica_.reset();
    }
    const bool is_wanting = !replica_ || debt_ > 0 || replica_->pages_behind(state) > 1;
    if (is_image_due_ || (is_wanting && Clock::now() >= next_look_)) {
        look_for_file(subject, state);
    }
    return is_image_due_ ? make(subject, parts, state) : replica_;
}

std::shared_ptr<Replica> Supply::make(const Subject& subject, Parts& parts,
                                      const IndexState& state) {
    // If this fails, the next question is not to try again.
    adopt(nullptr);
    adopt(make_image(subject, parts, state));
    return replica_;
}

std::size_t Supply::estimate_rows(const Subject& subject, Parts& parts) {
    if (!estimated_rows_) {
        estimated_rows_ = 0;
        for (std::size_t part = 0; part < parts.size(); ++part) {
            *estimated_rows_ +=
                estimate_entries(parts.file(part), prefix_of(subject.scope, Direction::forward));
        }
    }
    return *estimated_rows_;
}

void Supply::review(const Subject& subject, Parts& parts) {
    next_review_ = debt_ + std::max(least_debt, debt_ / 8);
    // The table may have grown since the last review.
    estimated_rows_.reset();
    const std::size_t rows = estimate_rows(subject, parts);
    const std::size_t bytes = rows * image_bytes_of_a_row;
    const bool can_share = can_be_shared(parts) && bytes <= pg::shared_cache_size_bytes();
    if (pg::cache_size_bytes() == 0 || rows * memory_of_a_row > pg::index_memory_bytes() ||
        (!can_share && bytes > pg::cache_size_bytes())) {
        return;
    }
    if (rows <= most_rows_without_worker || !can_share) {
        is_image_due_ = debt_ >= rows / 2;
    } else if (debt_ >= 4 * rows) {
        // No worker has delivered.
        is_image_due_ = true;
    } else if (debt_ >= rows / 64 && Clock::now() >= next_worker_) {
        const Replica* const before = replica_.get();
        look_for_file(subject, IndexState(subject, parts));
        if (replica_.get() == before) {
            const bool has_started = pg::start_worker(subject.index->id, subject.scope);
            worker_pause_ =
                std::clamp<Clock::duration>(worker_pause_ * (has_started ? 2 : 1), 50ms, 1min);
            next_worker_ = Clock::now() + worker_pause_;
        }
    }
}

}  // namespace dag::index
