// The relay's coroutine type. All coroutines run on the one thread of the Loop, so they share
// data without locks.
//
// g++ 12 destroys some temporaries of a co_await expression twice. Build lambdas, aggregates and
// braced lists in a statement of their own.
#pragma once

#include <chrono>
#include <utility>

#include <boost/asio/awaitable.hpp>

namespace dag::relay {

template <class Result = void>
using Task = boost::asio::awaitable<Result>;

using Clock = std::chrono::steady_clock;

}  // namespace dag::relay
