#include "cli/workspace/dvc/origin.hpp"

#include <unistd.h>

#include <algorithm>
#include <boost/algorithm/string/trim.hpp>
#include <fstream>

#include "cli/base/terminal.hpp"
#include "formats/dvc/project.hpp"

namespace dag::cli {
namespace {

std::string host_name() {
    char name[256] = {};
    gethostname(name, sizeof(name) - 1);
    return repair_utf8(name);
}

std::string member_of(const json::value& origin, const char* name) {
    const json::value* member =
        origin.is_object() ? origin.get_object().if_contains(name) : nullptr;
    return member ? text_of(*member) : "";
}

std::string first_line_of(const Path& file) {
    std::string line;
    std::getline(std::ifstream(file), line);
    return boost::trim_copy(line);
}

// In a worktree or a submodule, .git is a file that names the real folder.
Path git_config_of(const Path& clone) {
    constexpr std::string_view prefix = "gitdir: ";
    const std::string link = first_line_of(clone / ".git");
    const Path folder = clone / (link.starts_with(prefix) ? link.substr(prefix.size()) : ".git");
    return folder / first_line_of(folder / "commondir") / "config";
}

// That of "origin", or else of the first remote.
std::string remote_url(const Path& config) {
    std::ifstream file(config);
    std::string url;
    std::string section;
    for (std::string line; std::getline(file, line);) {
        boost::trim(line);
        const std::size_t equals = line.find('=');
        if (line.starts_with('[')) {
            section = line;
        } else if (equals != line.npos && boost::trim_copy(line.substr(0, equals)) == "url" &&
                   section.starts_with("[remote ") &&
                   (url.empty() || section == R"([remote "origin"])")) {
            url = boost::trim_copy(line.substr(equals + 1));
        }
    }
    return url;
}

// HOST/PATH, which is the same over HTTPS and SSH, and has no user or password.
std::string repository_name(std::string url) {
    const std::size_t scheme = url.find("://");
    const bool has_scheme = scheme != url.npos;
    url.erase(0, has_scheme ? scheme + 3 : 0);
    if (const std::size_t user = url.rfind('@'); user != url.npos) {
        url.erase(0, user + 1);
    }
    url.erase(std::min(url.find('?'), url.size()));
    // The colon starts a port, or without a scheme the path.
    if (const std::size_t colon = url.find(':'), slash = url.find('/'); colon < slash) {
        has_scheme ? url.erase(colon, slash - colon) : url.replace(colon, 1, "/");
    }
    url.erase(url.find_last_not_of('/') + 1);
    return url.ends_with(".git") ? url.substr(0, url.size() - 4) : url;
}

}  // namespace

json::object origin_of(const Path& folder) {
    json::object origin{{"host", host_name()}, {"path", repair_utf8(folder.string())}};
    const Path clone = find_ancestor_with(folder, {".git"});
    if (const std::string url = clone.empty() ? "" : remote_url(git_config_of(clone));
        !url.empty()) {
        origin["repository"] =
            repair_utf8(repository_name(url) +
                        (folder == clone ? "" : '/' + folder.lexically_relative(clone).string()));
    }
    return origin;
}

bool is_same_project(const json::value& origin, const json::value& other) {
    const bool have_repositories =
        !member_of(origin, "repository").empty() && !member_of(other, "repository").empty();
    const char* name = have_repositories ? "repository" : "path";
    return member_of(origin, name) == member_of(other, name);
}

std::string describe_origin(const json::value& origin) {
    const std::string repository = member_of(origin, "repository");
    return repository.empty() ? member_of(origin, "path") + " on " + member_of(origin, "host")
                              : repository;
}

Path local_folder_of(const json::value& origin) {
    const Path folder = member_of(origin, "path");
    std::error_code ignored;
    return member_of(origin, "host") == host_name() && folder.is_absolute() &&
                   std::filesystem::is_directory(folder, ignored)
               ? folder
               : Path();
}

}  // namespace dag::cli
