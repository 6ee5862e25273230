// A table or an index that the transaction has locked, kept open.
#pragma once

#include <cstdint>

struct RelationData;

namespace dag::pg {

// An object lives within one call.
class OpenRelation {
public:
    explicit OpenRelation(std::uint32_t id);
    // One that the server has open.
    explicit OpenRelation(RelationData* relation) : relation_(relation), is_own_(false) {}
    OpenRelation(const OpenRelation&) = delete;
    ~OpenRelation() noexcept(false);

    std::uint32_t id() const;
    const char* name() const;
    std::uint32_t block_count() const;
    // Changes when the relation gets new files.
    std::uint32_t file_number() const;
    // Whether other connections can see it, with these files.
    bool is_shared() const;

    // For the wrappers in this folder.
    RelationData* relation() const { return relation_; }

private:
    RelationData* relation_;
    bool is_own_ = true;
};

}  // namespace dag::pg
