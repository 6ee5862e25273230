// A hash of what dbt's selector state:modified compares.
//
// dbt compares two manifests member by member. Hashing the same members lets a sync find the same
// changes with only the new one. The code of each macro that a node calls, directly or not, counts
// too.
#pragma once

#include <boost/json/value.hpp>
#include <map>
#include <string>

namespace dag::formats {

// Null if the value is not an object, or lacks the member.
const boost::json::value& member_or_null(const boost::json::value& object, std::string_view name);
// Empty if the value is not an array.
const boost::json::array& elements_of(const boost::json::value& list);

class DbtNodeHasher {
public:
    // The manifest's macros, by unique_id.
    explicit DbtNodeHasher(const boost::json::value& macros) : macros_(macros) {}

    std::string hash(const boost::json::value& node);

private:
    const std::string& hash_macros(const boost::json::value& called);

    const boost::json::value& macros_;
    // By the list of macros that a node calls directly.
    std::map<std::string, std::string> macro_hashes_;
};

}  // namespace dag::formats
