// Where a pipeline is pushed from. The relay keeps it, so that two projects are told apart.
#pragma once

#include <boost/json/value.hpp>

#include "cli/base/basics.hpp"

namespace dag::cli {

// {host, path}, and `repository` if the folder is in a Git clone that has a remote.
boost::json::object origin_of(const Path& folder);

// Two clones of one repository are the same project, wherever they are.
bool is_same_project(const boost::json::value& origin, const boost::json::value& other);
std::string describe_origin(const boost::json::value& origin);

// The origin's folder if it is on this machine, and otherwise empty.
Path local_folder_of(const boost::json::value& origin);

}  // namespace dag::cli
