#include "pg/values/json.hpp"

#include <algorithm>

#include <charconv>
#include <cstring>

#include "pg/boundary/backend.hpp"

extern "C" {
#include "miscadmin.h"
#include "utils/json.h"
#include "utils/jsonb.h"
}

namespace dag::pg {
namespace {

JsonbContainer* as_container(const char* data) {
    return reinterpret_cast<JsonbContainer*>(const_cast<char*>(data));
}

// Visits an array's elements, or an object's keys and values in turn.
void iterate(const char* container, FunctionRef<void(const JsonbValue&)> visit) {
    guard([&] {
        JsonbIterator* iterator = JsonbIteratorInit(as_container(container));
        JsonbValue value;
        while (const JsonbIteratorToken token = JsonbIteratorNext(&iterator, &value, true)) {
            CHECK_FOR_INTERRUPTS();
            if (token == WJB_KEY || token == WJB_VALUE || token == WJB_ELEM) {
                visit(value);
            }
        }
    });
}

}  // namespace

StoredJson StoredJson::empty_object() {
    static constexpr std::uint32_t header = JB_FOBJECT;
    return {{reinterpret_cast<const char*>(&header), sizeof(header)}};
}

Json::Json(const JsonbValue& value) {
    if (value.type == jbvBool) {
        kind_ = Kind::boolean;
        size_ = value.val.boolean ? 1 : 0;
    } else if (value.type == jbvNumeric) {
        kind_ = Kind::number;
        data_ = reinterpret_cast<const char*>(value.val.numeric);
    } else if (value.type == jbvString) {
        kind_ = Kind::string;
        data_ = value.val.string.val;
        size_ = value.val.string.len;
    } else if (value.type == jbvBinary) {
        kind_ = JsonContainerIsObject(value.val.binary.data) ? Kind::object : Kind::array;
        data_ = reinterpret_cast<const char*>(value.val.binary.data);
        size_ = value.val.binary.len;
    }
}

std::optional<std::int64_t> Json::integer() const {
    const std::string text = to_text();
    std::int64_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    return error == std::errc() && *end == '\0' ? std::optional(value) : std::nullopt;
}

Json Json::member(std::string_view name) const {
    // Given a place for its result, this lookup neither allocates nor fails.
    JsonbValue value;
    const bool found =
        getKeyJsonValueFromContainer(as_container(data_), name.data(),
                                     static_cast<int>(name.size()), &value) != nullptr;
    return found ? Json(value) : Json();
}

void Json::for_each_member(FunctionRef<void(std::string_view, Json)> visit) const {
    OptionalText name;
    iterate(data_, [&](const JsonbValue& value) {
        if (name) {
            visit(*name, Json(value));
            name.reset();
        } else {
            name = Json(value).string();
        }
    });
}

void Json::for_each_element(FunctionRef<void(std::size_t, Json)> visit) const {
    std::size_t index = 0;
    iterate(data_, [&](const JsonbValue& value) { visit(index++, Json(value)); });
}

std::size_t Json::count() const {
    return JsonContainerSize(as_container(data_));
}

std::string Json::to_text() const {
    ScratchMemory scratch;
    return guard([&]() -> const char* {
        switch (kind_) {
            case Kind::null:
                return "null";
            case Kind::boolean:
                return boolean() ? "true" : "false";
            case Kind::number:
                return numeric_normalize(reinterpret_cast<Numeric>(const_cast<char*>(data_)));
            case Kind::string: {
                StringInfo quoted = makeStringInfo();
                escape_json(quoted, pnstrdup(data_, size_));
                return quoted->data;
            }
            default:
                return JsonbToCString(nullptr, as_container(data_), static_cast<int>(size_));
        }
    });
}

Json parse_json(std::string_view text) {
    Datum parsed = 0;
    {
        // The parser leaves much behind.
        MemoryContext const outer = CurrentMemoryContext;
        const ScratchMemory scratch;
        parsed = guard([&] {
            const Pointer value = DatumGetPointer(to_datum(JsonText{text}));
            return PointerGetDatum(
                std::memcpy(MemoryContextAlloc(outer, VARSIZE(value)), value, VARSIZE(value)));
        });
    }
    const bool is_null = false;
    return Row(&parsed, &is_null, 1).json(0);
}

Json read_json(StoredJson stored) {
    const Datum copy = guard([&] { return to_datum(stored); });
    const bool is_null = false;
    return Row(&copy, &is_null, 1).json(0);
}

std::string quote_json(std::string_view text) {
    JsonbValue value;
    value.type = jbvString;
    value.val.string = {static_cast<int>(text.size()), const_cast<char*>(text.data())};
    return Json(value).to_text();
}

void append_json_string(std::string& json, std::optional<std::string_view> text) {
    const auto needs_escape = [](unsigned char byte) {
        return byte < ' ' || byte == '"' || byte == '\\';
    };
    if (!text) {
        json += "null";
    } else if (std::ranges::any_of(*text, needs_escape)) {
        json += quote_json(*text);
    } else {
        ((json += '"') += *text) += '"';
    }
}

std::string_view describe(Json::Kind kind) {
    constexpr std::string_view descriptions[] = {"null",     "a boolean", "a number",
                                                 "a string", "an array",  "an object"};
    return descriptions[static_cast<int>(kind)];
}

}  // namespace dag::pg
