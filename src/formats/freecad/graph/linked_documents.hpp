// A document and all that it links to, each as an item.
//
// Links are followed depth first, each file once. Documents travel between machines, so a file that
// is not where its link says is looked for in another case, in another form (zipped or unpacked),
// and then by its name near the top document. One that is still missing stays in the list without a
// Document, so that the links to its item survive.
#pragma once

#include <deque>

#include "formats/freecad/document/document.hpp"

namespace dag::formats {

struct LinkedFile {
    std::string item;
    // Nothing if the file is missing.
    std::optional<Document> document;
};

class LinkedDocuments {
public:
    // The others' part numbers are their files' names. Warns of missing files.
    LinkedDocuments(Document top, const std::string& part_number, bool follows_links);
    LinkedDocuments(const LinkedDocuments&) = delete;

    // The top document comes last, and any other before those that need it, unless they need each
    // other.
    const std::vector<LinkedFile*>& files() const { return ordered_; }
    const LinkedFile& top() const { return *ordered_.back(); }
    // The file that a link leads to. Null if links are not followed and it is another.
    const LinkedFile* target_of(const Link& link, const LinkedFile& from) const;

private:
    LinkedFile& add(const Path& file, const std::string& item, std::optional<Document> document);
    // Returns the file if it has not been met before.
    LinkedFile* follow(const Path& written, const Path& from);
    std::optional<Path> find_moved(const Path& written);

    std::deque<LinkedFile> files_;
    std::vector<LinkedFile*> ordered_;
    std::map<Path, LinkedFile*> by_path_;
    std::map<std::string, LinkedFile*> by_item_;
    // What is in and below the top document's folder, once a file has been missed.
    std::optional<std::vector<Path>> nearby_;
};

}  // namespace dag::formats
