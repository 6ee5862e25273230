// What the commands that talk to the relay share.
#pragma once

#include "cli/base/terminal.hpp"
#include "cli/client/client.hpp"
#include "cli/commands/commands.hpp"

namespace dag::cli {

std::string item_path(const std::string& part_number);

class Context : public Client {
public:
    explicit Context(const Options& options)
        : Client(options.url, options.token, options.retries,
                 std::chrono::seconds(options.timeout_seconds), options.ca_file),
          options_(options) {}

    // The routes of the item with that name, or else of the graph.
    std::string graph_path(const std::string& subject);
    // This machine's id for this user. It registers the workstation if need be.
    std::string workstation();

    // All of the reply with --json, and otherwise one of its lists as a table.
    void show(const json::value& reply, const char* list, const std::vector<std::string>& members,
              const char* if_empty) const;
    void show(const json::value& reply, const std::string& sentence) const;

private:
    const Options& options_;
};

}  // namespace dag::cli
