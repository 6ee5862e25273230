// The log of an index: the forward entries of the newest rows, in the order in which they came.
//
// It only serves to bring an image up to date, and so is a ring of pages, about a sixteenth of the
// index, in which new entries overwrite the oldest. An image that has fallen behind further than
// that is made anew from the tree.
#pragma once

#include "core/base/function_ref.hpp"
#include "features/index/page.hpp"

namespace dag::index {

struct LogPosition {
    std::uint64_t sequence;  // of the page
    Block block;
    std::uint32_t entries;  // before it, on the page
};

LogPosition end_of_log(const pg::IndexFile& file);

// Visits the entries from a position on, and moves that to the end. Returns false if some have been
// overwritten.
bool read_log(const pg::IndexFile& file, LogPosition& position,
              FunctionRef<void(const Entry&)> visit);

// Whether an entry can be appended to this page.
bool log_takes(const Page& page, std::string_view entry);
// Goes on to the next page, unless the newest takes the entry.
void make_room_in_log(const pg::IndexFile& file, std::string_view entry);

}  // namespace dag::index
