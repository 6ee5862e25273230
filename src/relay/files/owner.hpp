// Ties a storage to one database, so that a wrong --dsn cannot remove or overwrite its files.
#pragma once

#include <string>

#include "relay/files/storage.hpp"

namespace dag::relay {

// Marks a storage that has no owner. Throws std::invalid_argument if it has another. Blocks.
void claim_storage(Storage& storage, const std::string& owner);

}  // namespace dag::relay
