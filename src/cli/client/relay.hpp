// The relay as one command sees it: a client made from dagctl's global options, the routes that
// many commands need, and a reply printed as the user asked, for people or as JSON.
#pragma once

#include "cli/base/terminal.hpp"
#include "cli/client/client.hpp"

namespace dag::cli {

// The options that every command takes.
struct GlobalOptions {
    std::string url = "http://127.0.0.1:8080";
    std::string token;
    std::string workstation;
    std::string ca_file;
    int retries = 4;
    // A little more than the relay gives a statement by default.
    int timeout_seconds = 330;
    bool as_json = false;
};

std::string item_path(const std::string& part_number);
std::string named_graph_path(const std::string& name);

class Relay : public Client {
public:
    explicit Relay(const GlobalOptions& options)
        : Client(options.url, options.token, options.retries,
                 std::chrono::seconds(options.timeout_seconds), options.ca_file),
          options_(options) {}

    const GlobalOptions& options() const { return options_; }

    // The path of the graph of the item with that name, or else of the named graph.
    std::string graph_path(const std::string& name);
    // This machine's id for this user. It registers the workstation if need be.
    std::string workstation();

    // All of the reply with --json, and otherwise one of its lists as a table.
    void show(const json::value& reply, const char* list, const std::vector<std::string>& members,
              const char* if_empty) const;
    void show(const json::value& reply, const std::string& sentence) const;

private:
    const GlobalOptions& options_;
};

}  // namespace dag::cli
