#pragma once

struct MemoryContextData;

namespace dag::pg {

// Makes a short-lived memory context current, for a loop that would otherwise leak.
class ScratchMemory {
public:
    ScratchMemory();
    ScratchMemory(const ScratchMemory&) = delete;
    ~ScratchMemory();

    void reset();

private:
    MemoryContextData* scratch_;
    MemoryContextData* outer_;
};

}  // namespace dag::pg
