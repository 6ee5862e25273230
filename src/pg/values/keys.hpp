// How values of users' types become the keys of nodes. Two values of one type have the same key
// exactly if the type's own equality says that they are equal.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace dag::pg {

// Only the server's own code runs for these, never a cast or an output function of a user's.
enum class ValueKind { other, integer, uuid, text, padded, numeric, bytea, citext, label, real };

// By the type under all domains. An enum's values are labels.
ValueKind kind_of(std::uint32_t type);

// Not for ValueKind::other. The result may lie in `buffer`, or in the current memory context.
std::string_view text_of(std::uintptr_t datum, std::uint32_t type, ValueKind kind,
                         std::string& buffer);

// What must be done to the text of such a value to make it a key; empty if nothing. It is stored.
std::string_view key_form_of(ValueKind kind);
// Nothing if the text is a key already.
std::optional<std::string> in_key_form(std::string_view text, std::string_view form);

}  // namespace dag::pg
