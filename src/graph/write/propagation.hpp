// Dirty propagation and early cutoff. Between writes these hold:
//
// - No clean node is downstream of one that is not clean.
// - A node that is validating, failed or ready has only clean inputs.
// - A node that is neither suspect nor forced has a memo equal to its input hash, taken over the
//   values that its inputs last published; see memo_holds().
#pragma once

#include <span>
#include <vector>

#include "graph/read/reader.hpp"

namespace dag::graph {

// Makes the nodes suspect, and them and their cones dirty.
void dirty_cones(Reader& reader, std::span<const NodeRef> changed);

// Looks at each candidate that is dirty with all its inputs clean. If its memo holds, it becomes
// clean and its successors become candidates; otherwise it becomes ready. Where a function
// manages the states, a suspect node becomes ready unhashed: it may never be asked for.
void settle(Reader& reader, std::vector<NodeRef> candidates,
            std::optional<NodeRef> with_clean_inputs);

}  // namespace dag::graph
