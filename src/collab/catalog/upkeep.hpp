// The catalog's own writes to graphs.
#pragma once

#include "graph/write/writer.hpp"

namespace dag::catalog {

// They follow from a change to an item, and must be the same whatever is hidden from its author.
inline void write_unlimited(FunctionRef<void(graph::Writer&)> body) {
    graph::write(body, graph::Trust::extension);
}

}  // namespace dag::catalog
