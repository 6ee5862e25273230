// The stored form is described in utils/jsonb.h.
#include "pg/values/json_builder.hpp"

#include <algorithm>
#include <cstring>

#include "core/base/error.hpp"

#include "pg/boundary/backend.hpp"

extern "C" {
#include "utils/jsonb.h"
}

namespace dag::pg {

// A header, an entry for each child, and then the children.
class BuiltJson::Container {
public:
    Container(std::uint32_t header, std::size_t children, std::size_t child_bytes)
        : data_(sizeof(header) + children * sizeof(JEntry)) {
        const std::size_t at_most = data_ + child_bytes + children * (ALIGNOF_INT - 1);
        if (at_most > JENTRY_OFFLENMASK) {
            throw Error(sqlstate::past_limit, "the result is too large for jsonb");
        }
        bytes_.resize(at_most);
        std::memcpy(bytes_.data(), &header, sizeof(header));
    }

    void add(JEntry type, std::string_view child) {
        const std::size_t before = end_;
        if (type == JENTRY_ISCONTAINER || type == JENTRY_ISNUMERIC) {
            end_ = INTALIGN(end_);
        }
        end_ += child.copy(bytes_.data() + end_, child.size());
        const JEntry entry = count_ % JB_OFFSET_STRIDE == 0 ? type | JENTRY_HAS_OFF | (end_ - data_)
                                                            : type | (end_ - before);
        std::memcpy(bytes_.data() + sizeof(entry) * ++count_, &entry, sizeof(entry));
    }

    BuiltJson finish() {
        bytes_.resize(end_);
        return {JENTRY_ISCONTAINER, std::move(bytes_)};
    }

private:
    std::string bytes_;
    std::size_t data_;
    std::size_t end_ = data_;
    std::size_t count_ = 0;
};

BuiltJson BuiltJson::text(OptionalText text) {
    return text ? BuiltJson(JENTRY_ISSTRING, std::string(*text)) : BuiltJson(JENTRY_ISNULL, {});
}

BuiltJson BuiltJson::integer(std::int64_t number) {
    const auto* numeric =
        guard([&] { return reinterpret_cast<const char*>(int64_to_numeric(number)); });
    return {JENTRY_ISNUMERIC, std::string(numeric, VARSIZE(numeric))};
}

BuiltJson BuiltJson::array(std::span<const std::string_view> texts) {
    std::size_t bytes = 0;
    for (const std::string_view text : texts) {
        bytes += text.size();
    }
    Container built(JB_FARRAY | texts.size(), texts.size(), bytes);
    for (const std::string_view text : texts) {
        built.add(JENTRY_ISSTRING, text);
    }
    return built.finish();
}

BuiltJson BuiltJson::array(std::span<const BuiltJson> elements) {
    std::size_t bytes = 0;
    for (const BuiltJson& element : elements) {
        bytes += element.bytes_.size();
    }
    Container built(JB_FARRAY | elements.size(), elements.size(), bytes);
    for (const BuiltJson& element : elements) {
        built.add(element.type_, element.bytes_);
    }
    return built.finish();
}

// All names come before all values, and shorter names first.
BuiltJson BuiltJson::object(std::vector<Member> members) {
    std::ranges::sort(members, {}, [](const Member& member) {
        return std::pair(member.first.size(), member.first);
    });
    std::size_t bytes = 0;
    for (const auto& [name, value] : members) {
        bytes += name.size() + value.bytes_.size();
    }
    Container built(JB_FOBJECT | members.size(), 2 * members.size(), bytes);
    for (const auto& [name, value] : members) {
        built.add(JENTRY_ISSTRING, name);
    }
    for (const auto& [name, value] : members) {
        built.add(value.type_, value.bytes_);
    }
    return built.finish();
}

}  // namespace dag::pg
