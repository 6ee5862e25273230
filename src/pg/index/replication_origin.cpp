#include "pg/index/replication_origin.hpp"

#include <utility>

#include "pg/boundary/backend.hpp"

extern "C" {
#include "replication/origin.h"
}

namespace dag::pg {

void without_origin_progress(FunctionRef<void()> check) {
    const XLogRecPtr position = std::exchange(replorigin_session_origin_lsn, InvalidXLogRecPtr);
    check();
    replorigin_session_origin_lsn = position;
}

}  // namespace dag::pg
