#include "core/pipeline/pipeline_paths.hpp"

#include <algorithm>

namespace dag {
namespace {

bool is_url(std::string_view path) {
    const std::size_t colon = path.find("://");
    return colon != path.npos && colon > 1 && path.find_first_of("/\\") > colon;
}

// The length of "/" or "C:/" at the start.
std::size_t root_length(std::string_view path) {
    return path.starts_with('/') ? 1 : path.size() > 2 && path.substr(1, 2) == ":/" ? 3 : 0;
}

template <class Visit>
void for_each_ancestor(std::string_view path, Visit visit) {
    const std::size_t root = is_url(path) ? path.find("://") + 3 : root_length(path);
    for (std::size_t slash = path.find('/', root); slash != path.npos;
         slash = path.find('/', slash + 1)) {
        // ".." does not contain "../..".
        if (const std::string_view rest = path.substr(slash + 1);
            rest != ".." && !rest.starts_with("../")) {
            visit(path.substr(0, slash));
        }
    }
    if (root == 0 && path != "." && path != ".." && !path.starts_with("../")) {
        visit(".");
    } else if (root > 0 && root < path.size()) {
        visit(path.substr(0, root));
    }
}

}  // namespace

std::string normalize_path(std::string_view path, std::string_view wdir) {
    if (is_url(path)) {
        return std::string(
            path.substr(0, std::max(path.find_last_not_of('/') + 1, path.find("://") + 3)));
    }
    std::string joined(path);
    std::replace(joined.begin(), joined.end(), '\\', '/');
    if (root_length(joined) == 0 && !wdir.empty()) {
        return normalize_path(std::string(wdir) + '/' + joined);
    }

    const std::size_t root = root_length(joined);
    std::vector<std::string_view> parts;
    for (std::size_t start = root; start <= joined.size();) {
        const std::size_t end = std::min(joined.find('/', start), joined.size());
        const std::string_view part = std::string_view(joined).substr(start, end - start);
        if (part == ".." && !parts.empty() && parts.back() != "..") {
            parts.pop_back();
        } else if (!part.empty() && part != "." && (part != ".." || root == 0)) {
            parts.push_back(part);
        }
        start = end + 1;
    }
    std::string normal = joined.substr(0, root);
    for (const std::string_view part : parts) {
        normal.append(normal.size() > root ? "/" : "").append(part);
    }
    return normal.empty() ? "." : normal;
}

void PathIndex::add(std::string_view path) {
    folders_[path].exactly.push_back(count_);
    for_each_ancestor(path,
                      [&](std::string_view folder) { folders_[folder].below.push_back(count_); });
    ++count_;
}

void PathIndex::for_each_overlap(std::string_view path,
                                 FunctionRef<void(std::size_t)> visit) const {
    const auto visit_list = [&](std::string_view folder, std::vector<std::size_t> Folder::* list) {
        if (const auto found = folders_.find(folder); found != folders_.end()) {
            std::for_each((found->second.*list).begin(), (found->second.*list).end(), visit);
        }
    };
    for_each_ancestor(path, [&](std::string_view folder) { visit_list(folder, &Folder::exactly); });
    visit_list(path, &Folder::exactly);
    visit_list(path, &Folder::below);
}

}  // namespace dag
