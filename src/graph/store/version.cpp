#include "graph/store/version.hpp"

#include "pg/server/server.hpp"

namespace dag::graph {
namespace {

// A smaller graph is loaded too fast to be worth a file.
constexpr std::int64_t least_shared_size = 256;
constexpr std::size_t longest_history = 4096;

std::size_t bytes_in(const LogEntry& entry) {
    return sizeof(entry) + 32 + entry.steps.size();
}

}  // namespace

Version::Version(const image_files::Versioned& start, bool is_shared)
    : topology_(std::make_shared<Topology>(start.image)),
      stamp_(start.stamp),
      position_(start.position),
      is_shared_(is_shared) {}

std::optional<Version> Version::from_file(Tables& tables, const Header& header) {
    if (header.size() >= least_shared_size) {
        if (const std::optional<image_files::Versioned> file =
                image_files::open(image_files::name_of(header.id))) {
            if (Version version(*file, true); version.move_to(tables, header)) {
                return version;
            }
        }
    }
    return std::nullopt;
}

std::optional<LogEntry> Version::next_entry(Tables& tables, const Header& header) const {
    if (position_ < header.log_start || position_ >= header.log_end) {
        return std::nullopt;
    }
    std::optional<LogEntry> next = read_log(tables, header.id, position_);
    return next && next->stamp_before == stamp_ ? next : std::nullopt;
}

bool Version::leads_to(Tables& tables, const Header& header) const {
    return next_entry(tables, header).has_value();
}

void Version::undo() {
    const LogEntry& last = history_.back();
    topology_->revert(decode_steps(last.steps));
    stamp_ = last.stamp_before;
    position_ = last.position;
    history_bytes_ -= bytes_in(last);
    history_.pop_back();
}

void Version::redo(LogEntry entry, std::int64_t capacity) {
    const std::vector<Step> steps = decode_steps(entry.steps);
    topology_->apply(steps);
    stamp_ = entry.stamp_after;
    position_ += std::ssize(steps);
    history_bytes_ += bytes_in(entry);
    history_.push_back(std::move(entry));
    while (history_.size() > longest_history ||
           (history_.size() > 1 && history_.front().position < position_ - capacity)) {
        history_bytes_ -= bytes_in(history_.front());
        history_.pop_front();
    }
}

bool Version::move_to(Tables& tables, const Header& header) {
    if (stamp_ != header.stamp && topology_.use_count() > 1) {
        topology_ = std::make_shared<Topology>(*topology_);
    }
    for (bool is_on_log = false; stamp_ != header.stamp;) {
        if (std::optional<LogEntry> next = next_entry(tables, header)) {
            redo(std::move(*next), log_capacity(header));
            is_on_log = true;
        } else if (is_on_log || history_.empty() || position_ < header.log_start) {
            return false;
        } else {
            undo();
        }
    }
    return true;
}

void Version::replace_image(Image image, bool is_shared) {
    topology_ = std::make_shared<Topology>(std::move(image));
    is_shared_ = is_shared;
}

bool Version::adopt_file(Tables& tables, const Header& header) {
    std::optional<Version> shared = from_file(tables, header);
    if (!shared || shared->topology_->is_fragmented()) {
        return false;
    }
    topology_ = shared->topology_;
    is_shared_ = true;
    return true;
}

// A version that may yet be rolled back must not replace one that others can use.
void Version::share(Tables& tables, const Header& header) {
    if (header.is_stamp_new || tables.graph.is_own(header.row_id) ||
        !image_files::would_take(image_files::name_of(header.id), topology_->image().bytes().size(),
                                 position_)) {
        return;
    }
    if (topology_->differs_from_image()) {
        replace_image(topology_->to_image(pg::random_int8()), false);
    }
    const auto file = image_files::publish(image_files::name_of(header.id),
                                           {topology_->image(), stamp_, position_});
    if (file && file->stamp == stamp_) {
        replace_image(file->image, true);
    }
}

void Version::maintain(Tables& tables, const Header& header) {
    if (topology_->is_fragmented() && !adopt_file(tables, header)) {
        replace_image(topology_->to_image(pg::random_int8()), false);
        uses_ = 0;
    }
    if (is_shared_ || header.size() < least_shared_size) {
        return;
    }
    ++uses_;
    if (std::has_single_bit(uses_) && (uses_ == 1 || !adopt_file(tables, header))) {
        share(tables, header);
    }
}

std::size_t Version::private_bytes() const {
    return sizeof(*this) + history_bytes_ + topology_->bytes() + topology_->image().bytes().size() -
           mapped_bytes();
}

std::size_t Version::mapped_bytes() const {
    const std::size_t bytes = topology_->image().bytes().size();
    return is_shared_ && bytes >= image_files::least_mapped_bytes ? bytes : 0;
}

}  // namespace dag::graph
