// Files of params that are written in Python.
#pragma once

#include <boost/json/value.hpp>

namespace dag::formats {

// The constants that DVC finds in Python source, which is never run: literals assigned to a name at
// the top or in a class, or to self.NAME in __init__. A class is a mapping.
// Throws PythonSyntaxError.
boost::json::object parse_python_params(std::string_view source);

}  // namespace dag::formats
