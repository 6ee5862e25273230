// The options of WITH (...), as the server keeps them with an open index.
#pragma once

#include "pg/boundary/backend.hpp"

namespace dag::pg {

struct IndexOptions {
    int32 varlena_header;
    int max_depth;  // negative if there is none
    bool deferred;
};

}  // namespace dag::pg
