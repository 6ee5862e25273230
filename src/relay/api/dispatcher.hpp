// From a request to its route, and from the route's result or error to a response.
#pragma once

#include "relay/api/metrics.hpp"
#include "relay/api/transfers.hpp"
#include "relay/api/viewer_files.hpp"
#include "relay/db/database.hpp"
#include "relay/events/hub.hpp"

namespace dag::relay {

class Dispatcher {
public:
    Dispatcher(const Config& config, Database& database, Transfers& transfers, Hub& hub,
               const Feed& feed)
        : config_(config),
          database_(database),
          transfers_(transfers),
          hub_(hub),
          feed_(feed),
          viewer_(config.viewer) {}

    Task<> handle(Exchange& exchange);

private:
    // Sets `route` as soon as it is known.
    Task<> dispatch(Exchange& exchange, const Route*& route);
    Task<> answer_or_refuse(Request& request);
    Task<> answer(Request& request);
    Task<Rows> run_statement(Request& request);
    Task<> serve_static(Exchange& exchange, const ViewerFiles::Entry& file);
    void add_cors_headers(Exchange& exchange) const;
    std::string metrics() const;

    const Config& config_;
    Database& database_;
    Transfers& transfers_;
    Hub& hub_;
    const Feed& feed_;
    const ViewerFiles viewer_;
    RequestMetrics requests_;
};

}  // namespace dag::relay
