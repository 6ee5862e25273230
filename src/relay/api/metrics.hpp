// Counters, in the text format of Prometheus.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace dag::relay {

struct Route;

// One metric without labels. It is a counter if its name ends in _total, else a gauge.
std::string metric(std::string_view name, std::string_view help, std::uint64_t value);

class RequestMetrics {
public:
    // The route is null for a static file or an unknown path.
    void count(const Route* route, int status, double seconds);

    std::string text() const;

private:
    static constexpr std::array bounds = {0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10.0};

    std::map<std::pair<const Route*, int>, std::uint64_t> requests_;
    std::array<std::uint64_t, bounds.size()> within_bound_{};
    std::uint64_t timed_ = 0;
    double seconds_ = 0;
};

}  // namespace dag::relay
