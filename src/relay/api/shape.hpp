// A short notation for the shapes of JSON objects, and its translation to OpenAPI schemas.
//
// A shape is a name from RouteTable::shapes, or a list of members separated by spaces:
//
//   NAME:TYPE    a member; without a type it is text
//   ?NAME:TYPE   one that may be absent
//   !NAME:TYPE   a sensitive one: it can tell of other items or graphs than the request names, so
//                the route's SQL must leave out what is hidden from the user; ?! is both
//   ...Shape     all members of a named shape; after ?... they may all be absent
//
// A type is text, uuid, time, binary, integer, number, boolean, object (with any members), any, a
// shape's name, or {MEMBERS}. After it, [] makes an array of it, and ? allows null.
#pragma once

#include <boost/json/object.hpp>
#include <string_view>

namespace dag::relay {

// Both throw std::logic_error for a mistake in the notation.
boost::json::object schema_of_shape(std::string_view shape);
boost::json::object schema_of_type(std::string_view type);

}  // namespace dag::relay
