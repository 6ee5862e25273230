// The indexes that have a graph's entries: one, or one for each partition.
#pragma once

#include <memory>
#include <vector>

#include "pg/index/definition.hpp"
#include "pg/index/heap.hpp"
#include "pg/index/index_file.hpp"

namespace dag::index {

// Which row an entry is of: the part, and in the low 48 bits the row's address.
struct Origin {
    static Origin of(std::size_t part, pg::RowAddress row) { return {part << 48 | row}; }

    std::size_t part() const { return bits >> 48; }
    pg::RowAddress row() const { return bits << 16 >> 16; }
    std::uint32_t block() const { return static_cast<std::uint32_t>(bits >> 16); }

    std::uint64_t bits;
};

// Each is opened on first use. An object lives within one call.
class Parts {
public:
    using Definitions = std::vector<pg::IndexDefinition::Pointer>;

    // They are locked, and outlast it.
    explicit Parts(const Definitions& definitions) : definitions_(definitions) {}
    Parts(const Parts&) = delete;

    std::size_t size() const { return definitions_.size(); }
    const pg::IndexDefinition& definition(std::size_t part) const { return *definitions_[part]; }
    const pg::IndexFile& file(std::size_t part) { return open(part).file; }
    pg::Heap& table(std::size_t part) { return open(part).table; }

private:
    struct Open {
        explicit Open(const pg::IndexDefinition& index) : file(index.id), table(index.table) {}

        pg::IndexFile file;
        pg::Heap table;
    };

    Open& open(std::size_t part) {
        if (part >= open_.size() || !open_[part]) [[unlikely]] {
            open_.resize(size());
            open_.at(part) = std::make_unique<Open>(definition(part));
        }
        return *open_[part];
    }

    const Definitions& definitions_;
    std::vector<std::unique_ptr<Open>> open_;
};

}  // namespace dag::index
