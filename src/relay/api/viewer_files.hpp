// The viewer's static files. They are read once, so no request names a path on disk.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace dag::relay {

class ViewerFiles {
public:
    struct Entry {
        std::string_view type;
        std::string bytes;
        std::string etag;
    };

    // With no folder given: the one beside the program or the installed one, if either exists.
    explicit ViewerFiles(const std::string& folder);

    const Entry* find(const std::vector<std::string>& path) const;

private:
    std::map<std::vector<std::string>, Entry> entries_;
};

}  // namespace dag::relay
