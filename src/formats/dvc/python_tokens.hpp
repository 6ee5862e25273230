// Splitting Python source into logical lines of tokens.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace dag::formats {

struct PythonToken {
    // A word is a name, a keyword or a number. A template is an f-string or a t-string.
    enum class Kind { word, symbol, string, string_template };

    bool is(std::string_view spelling) const { return kind <= Kind::symbol && text == spelling; }

    Kind kind;
    // For a string, its value.
    std::string text;
};

struct PythonLine {
    std::size_t indentation = 0;
    std::vector<PythonToken> tokens;
};

struct PythonSyntaxError {
    std::size_t line;
    const char* message;
};

// Leaves out comments and empty lines. Throws PythonSyntaxError for an open string or bracket.
std::vector<PythonLine> tokenize_python(std::string_view source);

}  // namespace dag::formats
