// Whatever dag.cone accepts, as text or as bytes, survives both forms.
#include "core/base/error.hpp"
#include "core/graph/cone.hpp"
#include "input.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
    for (const auto read : {dag::Cone::parse, dag::Cone::from_bytes}) {
        try {
            const dag::Cone cone = read(as_text(bytes, size));
            require(cone.size() > 100'000 ||
                    dag::Cone::parse(cone.to_text()).to_bytes() == cone.to_bytes());
        } catch (const dag::Error&) {
            continue;
        }
    }
    return 0;
}
