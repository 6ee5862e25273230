#include "features/index/file_writer.hpp"

#include "pg/server/server.hpp"

namespace dag::index {
namespace {

constexpr Block log_block = 2;

}  // namespace

FileWriter::FileWriter(const pg::IndexFile& file, pg::NewPages::Fork fork)
    : pages_(file, fork), buffer_(pg::page_bytes / 8), page_count_(log_block + 1) {
    // These two are written last, and need their places.
    for (const Block block : {meta_block, root_block}) {
        page().start(PageKind::free);
        write(block);
    }
    page().start(PageKind::log).head().next = log_block;
    write(log_block);
    page().start_tree(level_, "", "");
}

void FileWriter::add(std::string_view item, std::string_view key, std::uint16_t prefix_hash) {
    const std::size_t left_for_inserts = page_capacity() / 5;
    const pg::PageFrame& frame = page().head().frame;
    if (frame.lower > sizeof(PageHead) &&
        frame.lower + room_for(item) + left_for_inserts > frame.upper) {
        end_page(key);
        page().start_tree(level_, key, "");
    }
    page().append(item, prefix_hash);
}

void FileWriter::finish() {
    while (!links_.empty()) {
        end_page("");
        page().start_tree(++level_, "", "");
        for (const std::string_view link : std::exchange(links_, {})) {
            add(link, link.substr(sizeof(Block)), 0);
        }
    }
    write(root_block);

    Meta& meta = page().start(PageKind::meta).meta();
    meta.identity = static_cast<std::uint64_t>(pg::random_int8());
    meta.log_head = log_block;
    meta.log_pages = 1;
    meta.page_count = page_count_;
    write(meta_block);
    pages_.finish();
}

void FileWriter::end_page(std::string_view high) {
    PageHead& head = page().head();
    head.high_bytes = static_cast<std::uint8_t>(high.copy(head.high, sizeof(head.high)));
    links_.push_back(Downlink{page_count_, {head.low, head.low_bytes}}.to_item());
    write(page_count_++);
}

void FileWriter::write(Block block) {
    page().seal(block);
    pages_.write(block, reinterpret_cast<const char*>(buffer_.data()));
}

}  // namespace dag::index
