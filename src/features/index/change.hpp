// Locks some pages of an index, and changes them as one.
//
// Everyone who holds several pages has taken them in the order of their blocks, so nobody
// deadlocks. The shape of the tree and the log changes only under an exclusive lock on block 0.
#pragma once

#include <boost/container/static_vector.hpp>

#include "features/index/page.hpp"

namespace dag::index {

class Change {
public:
    explicit Change(const pg::IndexFile& file) : file_(file) {}

    // Above all blocks that it holds already. A block may be given twice.
    void lock(std::initializer_list<Block> blocks);
    // As it was before this change.
    Page page(Block block) const { return {file_, held(block)}; }

    // With block 0 held: the page that take_spare() will take. It may be blank, so do not read it.
    Block find_spare() const;
    PageEditor take_spare();
    void free(Block block);

    PageEditor edit(Block block, bool is_written_anew = false);
    void finish();
    // Instead of those two, where every page that it holds only gains entries.
    void append(FunctionRef<void(Block, PageEditor)> add_entries);

private:
    const pg::LockedPage& held(Block block) const;

    const pg::IndexFile& file_;
    boost::container::static_vector<pg::LockedPage, 4> pages_;
    boost::container::static_vector<std::pair<Block, char*>, 4> edited_;
    std::optional<pg::PageChange> change_;
};

}  // namespace dag::index
