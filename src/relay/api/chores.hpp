// What the relay does by the clock.
#pragma once

#include "relay/events/hub.hpp"
#include "relay/files/storage.hpp"

namespace dag::relay {

class Chores {
public:
    Chores(Loop& loop, const Config& config, Pool& pool, Storage& storage, Hub& hub,
           const Feed& feed)
        : loop_(loop), config_(config), pool_(pool), storage_(storage), hub_(hub), feed_(feed) {}

    void start();

    // Throws std::invalid_argument if the storage is another database's.
    Task<> check_storage();

private:
    Task<> repeat(Task<> (Chores::*chore)(), const char* name, Clock::duration interval);
    Task<> check_streams();
    Task<> report_progress();
    Task<> sweep();
    Task<> queue_orphans();
    Task<> remove_queued_files();

    Loop& loop_;
    const Config& config_;
    Pool& pool_;
    Storage& storage_;
    Hub& hub_;
    const Feed& feed_;
    Position reported_ = -1;
};

}  // namespace dag::relay
