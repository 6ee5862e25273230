// Writes the file of a new index, from the leaves up.
#pragma once

#include <vector>

#include "features/index/page.hpp"

namespace dag::index {

class FileWriter {
public:
    FileWriter(const pg::IndexFile& file, pg::NewPages::Fork fork);

    // In the order of their sort keys.
    void add(std::string_view item, std::string_view key, std::uint16_t prefix_hash);
    void finish();

private:
    PageEditor page() { return PageEditor(reinterpret_cast<char*>(buffer_.data())); }
    void end_page(std::string_view high);
    void write(Block block);

    pg::NewPages pages_;
    std::vector<std::uint64_t> buffer_;
    Block page_count_;
    int level_ = 0;
    // To the finished pages of this level.
    std::vector<std::string> links_;
};

}  // namespace dag::index
