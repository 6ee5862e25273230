#include "cli/workspace/checkout/stored_files.hpp"

#include "cli/workspace/sync/layout.hpp"
#include "cli/workspace/sync/manifest.hpp"
#include "formats/freecad/document/archive.hpp"

namespace dag::cli {
namespace {

// A link finds an item by its file's name, so the file is named after the item.
std::string file_name_for(const std::string& item, const Path& given) {
    const std::string ending = given.extension().string();
    return plain_name(document_name(given) == item ? given.filename().string() : item + ending);
}

Layout layout_of(const std::vector<StoredFile>& files) {
    std::vector<SyncedFile> entries;
    entries.reserve(files.size());
    for (const StoredFile& file : files) {
        entries.push_back({file.item, file.name, relative_links(file.content)});
    }
    return lay_out(entries);
}

}  // namespace

StoredFile Downloads::get(const json::value& record) {
    const std::string item = text_of(record.at("part_number"));
    const std::string hash = text_of(record.at("file_hash"));
    const int revision = record.at("revision").to_number<int>();
    if (!record.at("download_url").is_string()) {
        throw Problem("revision " + std::to_string(revision) + " of " + item + " has no file",
                      Exit::not_found);
    }
    const std::string given = text_of(record.at("file_name"));
    std::string name = file_name_for(item, given.empty() ? item + ".FCStd" : given);
    if (!by_hash_.contains(hash)) {
        const Path content = folder_.path / std::to_string(by_hash_.size()) / name;
        std::filesystem::create_directory(content.parent_path());
        download(relay_, text_of(record.at("download_url")), hash, content, item);
        by_hash_[hash] = content;
    }
    if (!given.empty() && !Path(given).has_extension() && is_document(by_hash_[hash])) {
        name += ".FCStd";
    }
    return {item, revision, name, by_hash_[hash], name};
}

StoredFile Downloads::revision(const std::string& item, std::optional<int> number) {
    const json::value listed = relay_.get(item_path(item) + "/revisions");
    const json::array& revisions = listed.at("revisions").as_array();
    for (auto record = revisions.rbegin(); record != revisions.rend(); ++record) {
        if (!number || record->at("revision") == *number) {
            return get(*record);
        }
    }
    throw Problem(item + " has no revision" + (number ? ' ' + std::to_string(*number) : " yet"),
                  Exit::not_found);
}

std::vector<StoredFile> with_linked_files(StoredFile top, const LinkResolver& resolve) {
    std::set<std::string> seen{top.item};
    std::vector<Path> folders{""};
    std::vector<StoredFile> files{std::move(top)};
    for (std::size_t at = 0; at < files.size(); ++at) {
        for (const std::string& written : relative_links(files[at].content)) {
            const Path link = (folders[at] / written).lexically_normal();
            const std::string item = document_name(link);
            if (auto found = seen.insert(item).second ? resolve(item, link) : std::nullopt) {
                found->place = found->name = plain_name(link.filename().string());
                files.push_back(std::move(*found));
                folders.push_back(link.parent_path());
            }
        }
    }
    const Layout layout = layout_of(files);
    for (const auto& [item, link] : layout.broken_links) {
        warn("warning: no place for the files lets the link from " + item + " to " + link +
             " work");
    }
    for (StoredFile& file : files) {
        if (layout.places.contains(file.item)) {
            file.place = layout.places.at(file.item);
        }
    }
    return files;
}

}  // namespace dag::cli
