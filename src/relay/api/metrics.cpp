#include "relay/api/metrics.hpp"

#include <sstream>

#include "relay/api/route.hpp"

namespace dag::relay {

namespace {

// Returns the full name.
std::string declare(std::ostream& out, std::string_view name, std::string_view type,
                    std::string_view help) {
    std::string full = "pg_dag_relay_" + std::string(name);
    out << "# HELP " << full << ' ' << help << "\n# TYPE " << full << ' ' << type << '\n';
    return full;
}

}  // namespace

std::string metric(std::string_view name, std::string_view help, std::uint64_t value) {
    std::ostringstream out;
    const auto full = declare(out, name, name.ends_with("_total") ? "counter" : "gauge", help);
    out << full << ' ' << value << '\n';
    return out.str();
}

void RequestMetrics::count(const Route* route, int status, double seconds) {
    ++requests_[{route, status}];
    if (route && route->kind == Kind::events) {
        return;
    }
    ++timed_;
    seconds_ += seconds;
    for (std::size_t i = 0; i < bounds.size(); ++i) {
        within_bound_[i] += seconds <= bounds[i];
    }
}

std::string RequestMetrics::text() const {
    std::ostringstream out;
    auto name = declare(out, "requests_total", "counter", "Requests that have ended.");
    for (const auto& [labels, count] : requests_) {
        const auto [route, status] = labels;
        out << name << "{method=\"" << (route ? route->method : "") << "\",route=\""
            << (route ? route->path : "") << "\",status=\"" << status << "\"} " << count << '\n';
    }
    name = declare(out, "request_seconds", "histogram", "Time to answer, without event streams.");
    for (std::size_t i = 0; i < bounds.size(); ++i) {
        out << name << "_bucket{le=\"" << bounds[i] << "\"} " << within_bound_[i] << '\n';
    }
    out << name << "_bucket{le=\"+Inf\"} " << timed_ << '\n';
    out << name << "_sum " << std::fixed << seconds_ << '\n' << name << "_count " << timed_ << '\n';
    return out.str();
}

}  // namespace dag::relay
