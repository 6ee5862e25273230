#include "features/index/reading.hpp"

#include "features/index/image_maker.hpp"
#include "features/index/tree.hpp"
#include "pg/server/server.hpp"

namespace dag::index {
namespace {

// What reading a page of the log costs.
constexpr std::size_t probes_for_a_page = 48;

}  // namespace

void Reading::start(Parts& parts) {
    Supply::trim();
    for (std::size_t part = 0; part < parts.size(); ++part) {
        // Before any entry is read: a writer that comes too late for that then finds the lock.
        parts.table(part).note_reading();
        parts.file(part).count_scan();
    }
    if (std::ranges::all_of(subject.parts, &pg::IndexDefinition::suits_active_snapshot)) {
        take(supply_->find(subject, parts, state_.emplace(subject, parts)), parts);
    } else {
        ImageMaker maker(subject);
        maker.read_tables();
        replica = std::make_shared<Replica>(maker.finish(pg::random_int8()), 0, false);
        view = std::make_shared<View>(replica);
    }
    has_started_ = true;
}

void Reading::prepare(Parts& parts) {
    if (!has_started_) {
        start(parts);
    } else if (state_ && supply_->may_improve_on(replica.get())) {
        const IndexState state(subject, parts);
        std::shared_ptr<Replica> found = supply_->find(subject, parts, state);
        // A view stays right for its snapshot, whatever has happened since.
        if (found && found != replica) {
            state_ = state;
            take(std::move(found), parts);
        }
    }
}

void Reading::take(std::shared_ptr<Replica> found, Parts& parts) {
    view.reset();
    replica = std::move(found);
    charge(parts, 0);
}

void Reading::catch_up(Parts& parts) {
    if (!replica->catch_up(subject, parts)) {
        supply_->discard(*replica);
        replica.reset();
        return;
    }
    view = std::make_shared<View>(replica, *state_);
    if (Supply::is_outgrown(*replica)) {
        supply_->charge(subject, parts, replica->added_count() / 8);
    }
}

void Reading::charge(Parts& parts, std::size_t probes) {
    if (replica && !view) {
        const std::size_t pages = replica->pages_behind(*state_);
        if (pages <= 1 || supply_->debt() + probes >= pages * probes_for_a_page) {
            supply_->pay(pages > 1 ? pages * probes_for_a_page : 0);
            catch_up(parts);
            return;
        }
    }
    supply_->charge(subject, parts, probes);
}

void Reading::require_view(Parts& parts) {
    if (replica && !view) {
        catch_up(parts);
    }
    if (!view) {
        // It has all that the snapshot can see, without the log.
        replica = supply_->make(subject, parts, state_.emplace(subject, parts));
        view = std::make_shared<View>(replica, *state_);
    }
}

const std::vector<std::size_t>& Reading::parts_to_probe(Parts& parts) {
    if (!parts_to_probe_) {
        std::vector<std::size_t> found;
        for (std::size_t part = 0; part < parts.size(); ++part) {
            if (parts.size() == 1 ||
                !Cursor(parts.file(part), nullptr, subject.scope).scan([](const Entry&) {
                    return false;
                })) {
                found.push_back(part);
            }
        }
        parts_to_probe_ = std::move(found);
    }
    return *parts_to_probe_;
}

}  // namespace dag::index
