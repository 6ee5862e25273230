// Removing the entries of dead rows, and giving back the pages that this leaves nearly empty.
#pragma once

#include "pg/index/access_method.hpp"

namespace dag::index {

pg::IndexMethod::Counts vacuum(const pg::IndexFile& file,
                               FunctionRef<bool(pg::RowAddress)> is_dead);

}  // namespace dag::index
