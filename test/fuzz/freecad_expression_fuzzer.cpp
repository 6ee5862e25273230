// A reference has a name, and is never longer than the expression that it is in.
#include "formats/freecad/document/references.hpp"
#include "input.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    for (const auto& [reference, text] : dag::formats::terms_of(as_text(bytes, size))) {
        if (reference) {
            require(!reference->names.empty());
            require(reference->document.size() + reference->names.front().size() <= size);
        }
    }
    return 0;
}
