// One graph of an index: what a name stands for.
#pragma once

#include "features/index/page.hpp"
#include "features/index/parts.hpp"

namespace dag::index {

// The index and its parts are locked.
struct Subject {
    pg::IndexDefinition::Pointer index;
    Parts::Definitions parts;
    // Its code; key_code::none without one.
    std::string scope;
};

// What the first pages of the parts said at one moment.
struct IndexState {
    IndexState(const Subject& subject, Parts& parts);

    // While it stays the same, the index has lost no entry whose row's place has been used again,
    // and has gained only those in its log.
    std::int64_t stamp;
    std::vector<Meta> metas;
};

}  // namespace dag::index
