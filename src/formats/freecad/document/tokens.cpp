#include "formats/freecad/document/tokens.hpp"

#include <cctype>
#include <charconv>
#include <utility>

#include "formats/freecad/document/numbers.hpp"

namespace dag::formats {
namespace {

bool is_in_name(unsigned char c) {
    return std::isalnum(c) != 0 || c == '_' || c == '@' || c == '$' || c >= 0x80;
}

bool starts_with_number(std::string_view text) {
    text.remove_prefix(text.starts_with('.') ? 1 : 0);
    return !text.empty() && text.front() >= '0' && text.front() <= '9';
}

// Takes it off the front of the text.
Token take_token(std::string_view& text) {
    Token token;
    std::size_t size = 1;
    if (text.starts_with("<<")) {
        token.kind = Token::Kind::string;
        for (size = 2; size < text.size() && text.substr(size, 2) != ">>"; ++size) {
            size += text[size] == '\\' && size + 1 < text.size() ? 1 : 0;
            token.text += text[size];
        }
        size += 2;
    } else if (starts_with_number(text)) {
        double number = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
        size = std::max<std::size_t>(end - text.data(), 1);
        token.text = error == std::errc() ? exact_text(number) : text.substr(0, size);
    } else if (is_in_name(text.front())) {
        while (size < text.size() && is_in_name(text[size])) {
            ++size;
        }
        token = {Token::Kind::name, std::string(text.substr(0, size))};
    } else {
        token.text = text.front() == ',' ? ';' : text.front();
    }
    text.remove_prefix(std::min(size, text.size()));
    return token;
}

}  // namespace

std::vector<Token> tokens_of(std::string_view expression) {
    std::vector<Token> tokens;
    for (bool follows_space = false; !expression.empty();) {
        if (std::isspace(static_cast<unsigned char>(expression.front())) != 0) {
            expression.remove_prefix(1);
            follows_space = true;
        } else {
            tokens.push_back(take_token(expression));
            tokens.back().follows_space = std::exchange(follows_space, false);
        }
    }
    return tokens;
}

}  // namespace dag::formats
