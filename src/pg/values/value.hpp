// SQL values on their way into and out of the server, without the server's headers.
#pragma once

#include <array>
#include <cstdint>
#include <new>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/text/uuid.hpp"
#include "pg/boundary/version.hpp"
#include "pg/values/json.hpp"

namespace dag::pg {

using dag::Uuid;
using OptionalText = std::optional<std::string_view>;

// A timestamptz, in microseconds.
enum class Timestamp : std::int64_t {};

// The contents of a bytea, or of another type that is laid out like one.
struct Bytes {
    std::string_view data;
};

// JSON text, to be parsed into a jsonb.
struct JsonText {
    std::string_view text;
};

// A numeric: its text, or without one a whole number.
struct Number {
    std::string_view text;
    std::int64_t whole = 0;
};

// A value for a column, a parameter or a result. It refers to its data and does not own it.
struct Value {
    enum class Type : std::uint8_t {
        boolean,
        int4,
        int8,
        timestamp,
        text,
        bytea,
        uuid,
        jsonb,
        json_text,
        text_array,
        numeric
    };

    Value() = default;
    Value(bool value) : type(Type::boolean), null(false), number(value ? 1 : 0) {}
    Value(std::int32_t value) : type(Type::int4), null(false), number(value) {}
    Value(std::uint32_t value) : type(Type::int4), null(false), number(value) {}
    Value(std::int64_t value) : type(Type::int8), null(false), number(value) {}
    Value(Timestamp value)
        : type(Type::timestamp), null(false), number(static_cast<std::int64_t>(value)) {}
    Value(std::string_view value) : null(false), data(value) {}
    Value(const std::string& value) : null(false), data(value) {}
    Value(const char* value) : null(false), data(value) {}
    Value(Bytes value) : type(Type::bytea), null(false), data(value.data) {}
    Value(const Uuid& value) : type(Type::uuid), null(false), data(value.data(), value.size()) {}
    Value(StoredJson value) : type(Type::jsonb), null(false), data(value.bytes) {}
    Value(JsonText value) : type(Type::json_text), null(false), data(value.text) {}
    Value(Number value) : type(Type::numeric), null(false), number(value.whole), data(value.text) {}
    Value(const std::vector<std::string_view>& value)
        : type(Type::text_array), null(false), elements(&value) {}
    template <class Held>
    Value(const std::optional<Held>& value) : Value(value ? Value(*value) : null_like(Held{})) {}

    // In place: copying a temporary stalls the processor, and this runs for every cell of a result.
    template <class Source>
    Value& operator=(const Source& source) {
        return *new (this) Value(source);
    }

    Type type = Type::text;
    bool null = true;
    std::int64_t number = 0;
    std::string_view data;
    const std::vector<std::string_view>* elements = nullptr;

private:
    static Value null_like(const Value& example) {
        Value value;
        value.type = example.type;
        return value;
    }
};

// The columns of a row, or the arguments of a call. What it returns by reference lasts as long as
// the row does. Asking for a NULL as anything but an optional throws.
class Row {
public:
    Row(const std::uintptr_t* datums, const bool* nulls, int width)
        : datums_(datums), nulls_(nulls), width_(width) {}

    int width() const { return width_; }

    bool is_null(int column) const {
        // Such as an argument that the SQL of another version does not pass.
        if (column >= width_) {
            throw_version_mismatch();
        }
        return nulls_[column];
    }
    bool boolean(int column) const { return datum(column) != 0; }
    std::int32_t int4(int column) const { return static_cast<std::int32_t>(datum(column)); }
    std::optional<std::int32_t> optional_int4(int column) const {
        return is_null(column) ? std::nullopt : std::optional(int4(column));
    }
    std::int64_t int8(int column) const { return static_cast<std::int64_t>(datum(column)); }
    Timestamp timestamp(int column) const { return Timestamp{int8(column)}; }
    Uuid uuid(int column) const;
    std::optional<Uuid> optional_uuid(int column) const {
        return is_null(column) ? std::nullopt : std::optional(uuid(column));
    }
    // The contents of a text or a bytea.
    std::string_view text(int column) const;
    OptionalText optional_text(int column) const {
        return is_null(column) ? std::nullopt : OptionalText(text(column));
    }
    std::vector<OptionalText> text_array(int column) const;
    // The elements of these two must not be NULL.
    std::span<const std::int64_t> int8_array(int column) const;
    std::span<const Uuid> uuid_array(int column) const;
    Json json(int column) const;
    StoredJson stored_json(int column) const { return {text(column)}; }
    // A cstring or a name.
    std::string_view cstring(int column) const;

    // For the wrappers in this folder.
    std::uintptr_t datum(int column) const {
        if (is_null(column)) {
            throw_unexpected_null(column);
        }
        return datums_[column];
    }

private:
    [[noreturn]] static void throw_unexpected_null(int column);
    template <class Element>
    std::span<const Element> fixed_array(int column) const;

    const std::uintptr_t* datums_;
    const bool* nulls_;
    int width_;
};

}  // namespace dag::pg
