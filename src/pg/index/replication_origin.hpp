// How far a logical subscriber has come.
#pragma once

#include "core/base/function_ref.hpp"

namespace dag::pg {

// For a check that can refuse a commit. The apply worker has by then noted the transaction as
// applied. After an error, some releases store that note with the next commit or abort, as that of
// disable_on_error, and the refused transaction would never be sent again.
void without_origin_progress(FunctionRef<void()> check);

}  // namespace dag::pg
