#include "cli/client/relay.hpp"

#include <unistd.h>

#include <fstream>

namespace dag::cli {

std::string item_path(const std::string& part_number) {
    return "/api/items/" + escape(part_number);
}

std::string named_graph_path(const std::string& name) {
    return "/api/graphs/" + escape(name);
}

std::string Relay::graph_path(const std::string& name) {
    for (const std::string& path : {item_path(name) + "/dag", named_graph_path(name)}) {
        try {
            get(path + "?limit=0");
            return path;
        } catch (const Refusal& refusal) {
            if (refusal.code != Exit::not_found) {
                throw;
            }
        }
    }
    throw Problem("there is no item or graph \"" + name + '"', Exit::not_found);
}

std::string Relay::workstation() {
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

void Relay::show(const json::value& reply, const char* list,
                 const std::vector<std::string>& members, const char* if_empty) const {
    if (options_.as_json || reply.at(list).as_array().empty()) {
        show(reply, if_empty);
    } else {
        print_table(reply.at(list).as_array(), members);
    }
}

void Relay::show(const json::value& reply, const std::string& sentence) const {
    options_.as_json ? print_json(reply) : print_line(sentence);
}

}  // namespace dag::cli
