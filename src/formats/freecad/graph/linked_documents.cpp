#include "formats/freecad/graph/linked_documents.hpp"

#include <strings.h>

#include "formats/base/problem.hpp"
#include "formats/base/warnings.hpp"
#include "formats/freecad/document/archive.hpp"

namespace dag::formats {
namespace {

namespace fs = std::filesystem;

// The top document may lie in a home folder, which is not to be searched to its end.
constexpr std::size_t max_nearby_entries = 20000;
constexpr int max_nearby_depth = 3;

// A file from Windows or macOS may spell a link in another case than the disk does.
bool is_same_name(const std::string& left, const std::string& right) {
    return strcasecmp(left.c_str(), right.c_str()) == 0;
}

// A backup, such as bolt.FCStd1, never stands in for its document.
bool is_other_form(const Path& candidate, const Path& written) {
    const std::string ending = extension_of(candidate);
    std::error_code unreadable;
    return (ending == ".zip" || ending == ".kc" || ending == ".fcstd" ||
            fs::is_directory(candidate, unreadable)) &&
           is_same_name(document_name(candidate), written.stem()) && is_document(candidate);
}

std::optional<Path> locate(const Path& written) {
    std::error_code unreadable;
    if (fs::is_regular_file(written, unreadable)) {
        return written;
    }
    std::set<Path> other_forms;
    for (const auto& entry : fs::directory_iterator(written.parent_path(), unreadable)) {
        if (is_same_name(entry.path().filename(), written.filename()) &&
            entry.is_regular_file(unreadable)) {
            return entry.path();
        }
        if (is_other_form(entry.path(), written)) {
            other_forms.insert(entry.path());
        }
    }
    return other_forms.empty() ? std::nullopt : std::optional(*other_forms.begin());
}

std::vector<Path> entries_below(const Path& folder) {
    std::vector<Path> entries;
    std::error_code failed;
    for (fs::recursive_directory_iterator walk(
             folder, fs::directory_options::skip_permission_denied, failed);
         !failed && walk != fs::end(walk) && entries.size() < max_nearby_entries;
         walk.increment(failed)) {
        entries.push_back(walk->path());
        if (walk.depth() >= max_nearby_depth || walk->path().filename().string().starts_with('.')) {
            walk.disable_recursion_pending();
        }
    }
    return entries;
}

std::vector<Path> files_linked_from(const Document& document) {
    std::vector<Path> files;
    std::set<Path> seen{Path()};
    for (const Object& object : document.objects) {
        for (const Link& link : object.links) {
            if (seen.insert(link.file).second) {
                files.push_back(link.file);
            }
        }
    }
    return {files.rbegin(), files.rend()};
}

}  // namespace

LinkedDocuments::LinkedDocuments(Document top, const std::string& part_number, bool follows_links) {
    const Path path = top.path;
    LinkedFile& first =
        add(path, part_number.empty() ? document_name(path) : part_number, std::move(top));
    std::vector<std::pair<LinkedFile*, std::vector<Path>>> pending;
    const auto visit = [&](LinkedFile& file) {
        pending.emplace_back(&file, file.document && follows_links
                                        ? files_linked_from(*file.document)
                                        : std::vector<Path>());
    };
    for (visit(first); !pending.empty();) {
        auto& [file, unvisited] = pending.back();
        if (unvisited.empty()) {
            ordered_.push_back(file);
            pending.pop_back();
            continue;
        }
        const Path written = unvisited.back();
        unvisited.pop_back();
        if (LinkedFile* next = follow(written, file->document ? file->document->path : path)) {
            visit(*next);
        }
    }
}

LinkedFile& LinkedDocuments::add(const Path& file, const std::string& item,
                                 std::optional<Document> document) {
    LinkedFile*& known = by_item_[item];
    if (known != nullptr && known->document) {
        throw Problem(file.string() + " and " + known->document->path.string() +
                      " would both be the item \"" + item + "\"; rename one");
    }
    // A file that one link missed may be found through another.
    if (known == nullptr) {
        known = &files_.emplace_back();
    }
    std::erase(ordered_, known);
    *known = {item, std::move(document)};
    by_path_[fs::weakly_canonical(file)] = known;
    return *known;
}

// Looks near the top document. With two files of that name, neither is taken.
std::optional<Path> LinkedDocuments::find_moved(const Path& written) {
    if (!nearby_) {
        const std::optional<Document>& top = files_.front().document;
        nearby_ = top ? entries_below(top->path.parent_path()) : std::vector<Path>();
    }
    std::vector<Path> found;
    std::copy_if(
        nearby_->begin(), nearby_->end(), std::back_inserter(found),
        [&](const Path& entry) { return is_same_name(entry.filename(), written.filename()); });
    return found.size() == 1 ? locate(found.front()) : std::nullopt;
}

LinkedFile* LinkedDocuments::follow(const Path& written, const Path& from) {
    if (by_path_.contains(written)) {
        return nullptr;
    }
    std::optional<Path> file = locate(written);
    const std::string name = repair_utf8(written.stem().string());
    if (!file && by_item_.contains(name)) {
        by_path_[written] = by_item_[name];
        return nullptr;
    }
    if (!file) {
        file = find_moved(written);
        warn("warning: " + from.string() + " links to " + written.string() + ", which is missing" +
             (file ? "; " + file->string() + " is read instead" : ""));
    }
    if (!file) {
        LinkedFile& missing = files_.emplace_back(LinkedFile{name, std::nullopt});
        return by_path_[written] = by_item_[name] = &missing;
    }
    if (const auto known = by_path_.find(fs::canonical(*file)); known != by_path_.end()) {
        by_path_[written] = known->second;
        return nullptr;
    }
    const Path real = fs::canonical(*file);
    LinkedFile& added = add(real, document_name(real), Document(real));
    return by_path_[written] = &added;
}

const LinkedFile* LinkedDocuments::target_of(const Link& link, const LinkedFile& from) const {
    if (link.file.empty()) {
        return &from;
    }
    const auto found = by_path_.find(link.file);
    return found == by_path_.end() ? nullptr : found->second;
}

}  // namespace dag::formats
