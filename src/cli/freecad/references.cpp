#include "cli/freecad/references.hpp"

#include <cctype>

namespace dag::cli {
namespace {

struct Token {
    enum class Kind { name, label, other };

    Kind kind;
    std::string text;

    bool is(std::string_view symbol) const { return kind == Kind::other && text == symbol; }
};

bool is_in_name(unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '@' || c >= 0x80;
}

std::vector<Token> tokens_of(std::string_view text) {
    std::vector<Token> tokens;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t start = at;
        if (text.substr(at, 2) == "<<") {
            std::string label;
            for (at += 2; at < text.size() && text.substr(at, 2) != ">>"; ++at) {
                at += text[at] == '\\' && at + 1 < text.size() ? 1 : 0;
                label += text[at];
            }
            at += 2;
            tokens.push_back({Token::Kind::label, label});
        } else if (is_in_name(text[at])) {
            while (at < text.size() && is_in_name(text[at])) {
                ++at;
            }
            const bool is_number = text[start] >= '0' && text[start] <= '9';
            tokens.push_back({is_number ? Token::Kind::other : Token::Kind::name,
                              std::string(text.substr(start, at - start))});
        } else if (text[at++] != ' ') {
            tokens.push_back({Token::Kind::other, std::string(1, text[start])});
        }
    }
    return tokens;
}

}  // namespace

std::vector<Reference> references_in(std::string_view expression) {
    std::vector<Token> tokens = tokens_of(expression);
    const std::size_t count = tokens.size();
    tokens.resize(count + 2, {Token::Kind::other, ""});

    std::vector<Reference> references;
    for (std::size_t at = 0; at < count; ++at) {
        const Token& token = tokens[at];
        if (token.kind == Token::Kind::other || (at > 0 && tokens[at - 1].is("."))) {
            continue;
        }
        if ((token.text == "hiddenref" || token.text == "href") && tokens[at + 1].is("(")) {
            int depth = 0;
            do {
                ++at;
                depth += tokens[at].is("(") ? 1 : tokens[at].is(")") ? -1 : 0;
            } while (depth > 0 && at < count);
        } else if (tokens[at + 1].is("#") && tokens[at + 2].kind != Token::Kind::other) {
            at += 2;
            references.push_back(
                {token.text, tokens[at].text, tokens[at].kind == Token::Kind::label});
        } else if (tokens[at + 1].is(".")) {
            references.push_back({"", token.text, token.kind == Token::Kind::label});
        }
    }
    return references;
}

}  // namespace dag::cli
