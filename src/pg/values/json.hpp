// Reading jsonb in place.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/function_ref.hpp"

struct JsonbValue;

namespace dag::pg {

// A jsonb as it is stored, at any alignment: it can be copied and compared, but not read.
struct StoredJson {
    std::string_view bytes;

    static StoredJson empty_object();
    friend bool operator==(const StoredJson&, const StoredJson&) = default;
};

// A value inside a jsonb, valid as long as that is.
class Json {
public:
    enum class Kind { null, boolean, number, string, array, object };

    Json() = default;
    explicit Json(const JsonbValue& value);

    Kind kind() const { return kind_; }
    bool is_null() const { return kind_ == Kind::null; }

    // Each of these is for one kind of value only.
    bool boolean() const { return size_ != 0; }
    std::string_view string() const { return {data_, size_}; }
    // Nothing if the number has a fraction or is out of range.
    std::optional<std::int64_t> integer() const;
    // JSON null if the object has no such member.
    Json member(std::string_view name) const;
    void for_each_member(FunctionRef<void(std::string_view name, Json)> visit) const;
    void for_each_element(FunctionRef<void(std::size_t index, Json)> visit) const;
    // These two are for arrays and objects.
    std::size_t count() const;
    StoredJson stored() const { return {{data_, size_}}; }

    std::string to_text() const;

private:
    Kind kind_ = Kind::null;
    const char* data_ = nullptr;
    std::size_t size_ = 0;
};

// Valid until the end of the call, or of the scan's row.
Json parse_json(std::string_view text);

// Of an aligned copy, which lasts as long.
Json read_json(StoredJson stored);

// The text as a JSON string.
std::string quote_json(std::string_view text);
// The same, or null.
void append_json_string(std::string& json, std::optional<std::string_view> text);

// "a string", "an array" and so on, for messages.
std::string_view describe(Json::Kind kind);

}  // namespace dag::pg
