// Building a jsonb of thousands of strings, which is slow by way of SQL or of JsonbValue.
#pragma once

#include <span>
#include <vector>

#include "pg/values/value.hpp"

namespace dag::pg {

// A value in jsonb's stored form.
class BuiltJson {
public:
    using Member = std::pair<std::string_view, BuiltJson>;

    // A string, or null.
    static BuiltJson text(OptionalText text);
    static BuiltJson integer(std::int64_t number);
    static BuiltJson array(std::span<const std::string_view> texts);
    static BuiltJson array(std::span<const BuiltJson> elements);
    // The names must differ.
    static BuiltJson object(std::vector<Member> members);

    // For an array or an object.
    StoredJson stored() const { return {bytes_}; }

private:
    class Container;

    BuiltJson(std::uint32_t type, std::string bytes) : type_(type), bytes_(std::move(bytes)) {}

    std::uint32_t type_;
    std::string bytes_;
};

}  // namespace dag::pg
