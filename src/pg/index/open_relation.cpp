#include "pg/index/open_relation.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "access/relation.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
}

namespace dag::pg {

OpenRelation::OpenRelation(Oid id) : relation_(guard([&] { return relation_open(id, NoLock); })) {}

OpenRelation::~OpenRelation() noexcept(false) {
    if (is_own_) {
        release([&] { relation_close(relation_, NoLock); });
    }
}

Oid OpenRelation::id() const {
    return RelationGetRelid(relation_);
}

const char* OpenRelation::name() const {
    return RelationGetRelationName(relation_);
}

std::uint32_t OpenRelation::block_count() const {
    return guard([&] { return RelationGetNumberOfBlocks(relation_); });
}

std::uint32_t OpenRelation::file_number() const {
    return relation_->rd_rel->relfilenode;
}

bool OpenRelation::is_shared() const {
#if PG_VERSION_NUM >= 160000
    const SubTransactionId new_files = relation_->rd_firstRelfilelocatorSubid;
#else
    const SubTransactionId new_files = relation_->rd_firstRelfilenodeSubid;
#endif
    return !RelationUsesLocalBuffers(relation_) &&
           relation_->rd_createSubid == InvalidSubTransactionId &&
           new_files == InvalidSubTransactionId;
}

}  // namespace dag::pg
