// What the files of this folder keep of the catalogs, and when they forget it.
#pragma once

#include <boost/unordered/unordered_flat_set.hpp>

#include "pg/index/definition.hpp"

#include "pg/boundary/backend.hpp"

namespace dag::pg {

// All of it is dropped when one of the watched relations, or any enum, is invalidated.
struct CatalogCache {
    // The reference is good for ever, and what it holds until the server is next called.
    static CatalogCache& get();

    boost::unordered_flat_set<Oid> watched;
    boost::unordered_flat_map<Oid, IndexDefinition::Pointer> definitions;
    boost::unordered_flat_map<Oid, std::vector<Oid>> parts;
    boost::unordered_flat_map<Oid, std::vector<Oid>> indexes_by_table;
    // Counts the invalidations. What was read across one is not kept.
    std::uint64_t epoch = 0;
};

// Invalid if the extension is not installed. It may ereport.
Oid access_method_id();

}  // namespace dag::pg
