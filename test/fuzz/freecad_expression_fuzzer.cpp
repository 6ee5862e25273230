// A reference is never longer than the expression that it is in.
#include "cli/freecad/references.hpp"
#include "input.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    for (const dag::cli::Reference& reference : dag::cli::references_in(as_text(bytes, size))) {
        require(reference.document.size() + reference.object.size() < size);
    }
    return 0;
}
