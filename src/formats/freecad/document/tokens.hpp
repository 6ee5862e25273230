// The tokens of FreeCAD's expressions. The graph finds references in them, and the merge compares
// them, so both agree on where a name or a <<string>> ends.
//
// Releases of FreeCAD spell one expression differently, so a token has one spelling for all: a
// number is in its shortest form, and a comma is a semicolon. Nothing is refused, since a document
// may hold an expression that this release of FreeCAD could not parse.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dag::formats {

struct Token {
    enum class Kind { name, string, other };

    Kind kind = Kind::other;
    // For a string, without its brackets and escapes.
    std::string text;
    bool follows_space = false;

    bool is(std::string_view symbol) const { return kind == Kind::other && text == symbol; }
    bool is_word() const { return kind != Kind::other; }
};

std::vector<Token> tokens_of(std::string_view expression);

}  // namespace dag::formats
