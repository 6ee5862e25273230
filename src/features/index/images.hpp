// The images of indexes among the files that connections share.
#pragma once

#include "features/index/replica.hpp"

namespace dag::index {

// Whether other connections see the same index.
bool can_be_shared(Parts& parts);

// Null unless there is a file with that stamp, which can be used at once.
std::shared_ptr<Replica> open_image(const Subject& subject, const IndexState& state);
// Reads the index, and shares the image if it is worth that.
std::shared_ptr<Replica> make_image(const Subject& subject, Parts& parts, const IndexState& state);

// Those of a topmost index, and of all that have been dropped.
void remove_images(std::uint32_t root);

}  // namespace dag::index
