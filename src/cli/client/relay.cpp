#include "cli/client/relay.hpp"

#include <unistd.h>

#include <fstream>

#include "core/base/error.hpp"

namespace dag::cli {

std::string item_path(const std::string& part_number) {
    return "/api/items/" + escape(part_number);
}

std::string Context::graph_path(const std::string& subject) {
    for (const std::string& path :
         {item_path(subject) + "/dag", "/api/graphs/" + escape(subject)}) {
        try {
            get(path + "?limit=0");
            return path;
        } catch (const Refusal& refusal) {
            if (refusal.code != Exit::not_found) {
                throw;
            }
        }
    }
    throw Problem("there is no item or graph \"" + subject + '"', Exit::not_found);
}

std::string Context::workstation() {
    char host[256] = {};
    gethostname(host, sizeof(host) - 1);
    const std::string name = options_.workstation.empty() ? host : options_.workstation;
    std::string machine;
    std::ifstream("/etc/machine-id") >> machine;
    const std::string fingerprint =
        Sha256().add(machine + '\n' + name + '\n' + text_of(get("/api/me").at("id"))).hex();
    return text_of(ask({"POST", "/api/workstations",
                        json::object{{"name", name}, {"fingerprint", fingerprint}}})
                       .at("id"));
}

void Context::show(const json::value& reply, const char* list,
                   const std::vector<std::string>& members, const char* if_empty) const {
    if (options_.as_json || reply.at(list).as_array().empty()) {
        show(reply, if_empty);
    } else {
        print_table(reply.at(list).as_array(), members);
    }
}

void Context::show(const json::value& reply, const std::string& sentence) const {
    options_.as_json ? print_json(reply) : print_line(sentence);
}

int run(Exit (*command)(const Options&), const Options& options) {
    Exit code = Exit::failure;
    try {
        code = command(options);
    } catch (const Problem& problem) {
        warn(problem.what());
        code = problem.code;
    } catch (const Error& error) {
        warn(error.what());
        code = std::string_view(error.sqlstate) == sqlstate::cycle ? Exit::conflict : Exit::failure;
    } catch (const std::exception& error) {
        warn(error.what());
    }
    return static_cast<int>(code);
}

}  // namespace dag::cli
