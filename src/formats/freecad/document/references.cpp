#include "formats/freecad/document/references.hpp"

#include <cctype>
#include <charconv>
#include <utility>

#include "formats/freecad/document/numbers.hpp"

namespace dag::cli {
namespace {

struct Token {
    enum class Kind { name, string, other };

    Kind kind = Kind::other;
    std::string text;
    bool follows_space = false;

    bool is(std::string_view symbol) const { return kind == Kind::other && text == symbol; }
    bool is_word() const { return kind != Kind::other; }
};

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

class Parser {
public:
    explicit Parser(std::string_view text) {
        for (bool follows_space = false; !text.empty();) {
            if (std::isspace(static_cast<unsigned char>(text.front())) != 0) {
                text.remove_prefix(1);
                follows_space = true;
            } else {
                tokens_.push_back(take_token(text));
                tokens_.back().follows_space = std::exchange(follows_space, false);
            }
        }
    }

    std::vector<Term> terms() {
        std::vector<Term> terms;
        while (at_ < tokens_.size()) {
            if (starts_reference()) {
                terms.push_back({take_reference(), ""});
            } else {
                terms.push_back({std::nullopt, take_other()});
            }
        }
        return terms;
    }

private:
    const Token& peek(std::ptrdiff_t offset = 0) const {
        static const Token none;
        return at_ + offset < tokens_.size() ? tokens_[at_ + offset] : none;
    }

    bool starts_reference() const {
        // In f(x).y and x[0].y, y is part of a value.
        if (peek(-1).is(".") || peek(-1).is(")") || peek(-1).is("]")) {
            return false;
        }
        if (peek().kind == Token::Kind::name) {
            return !peek(1).is("(");
        }
        return peek().is(".") ? peek(1).is_word()
                              : peek().is_word() && (peek(1).is(".") || peek(1).is("#"));
    }

    Reference take_reference() {
        Reference reference;
        reference.is_hidden = hidden_depth_ > 0;
        if (peek().is(".")) {
            reference.is_own = true;
            ++at_;
        } else if (peek(1).is("#") && peek(2).is_word()) {
            reference.document = peek().text;
            at_ += 2;
        }
        reference.is_label = peek().kind == Token::Kind::string;
        reference.names.push_back(tokens_[at_++].text);
        for (; peek().is(".") && peek(1).is_word(); at_ += 2) {
            reference.names.push_back(peek(1).text);
        }
        // FreeCAD writes spaces around the colon of "a ? b : c", and none in a range.
        if (peek().is(":") && !peek().follows_space && peek(1).kind == Token::Kind::name &&
            !peek(1).follows_space && !peek(2).is(".") && !peek(2).is("#") && !peek(2).is("(")) {
            reference.range_end = peek(1).text;
            at_ += 2;
        } else if (peek().is("[") && peek(1).kind == Token::Kind::string && peek(2).is("]")) {
            reference.subscript = peek(1).text;
        }
        return reference;
    }

    std::string take_other() {
        const Token& token = peek();
        const bool hides =
            token.kind == Token::Kind::name && (token.text == "hiddenref" || token.text == "href");
        if (token.is("(") && (hidden_depth_ > 0 || is_after_hiddenref_)) {
            ++hidden_depth_;
        } else if (token.is(")") && hidden_depth_ > 0) {
            --hidden_depth_;
        }
        is_after_hiddenref_ = hides;
        ++at_;
        if (token.kind == Token::Kind::string) {
            return "<<" + std::to_string(token.text.size()) + ':' + token.text;
        }
        return hides ? "hiddenref" : token.text;
    }

    std::vector<Token> tokens_;
    std::size_t at_ = 0;
    std::size_t hidden_depth_ = 0;
    bool is_after_hiddenref_ = false;
};

}  // namespace

std::vector<Term> terms_of(std::string_view expression) {
    return Parser(expression).terms();
}

}  // namespace dag::cli
