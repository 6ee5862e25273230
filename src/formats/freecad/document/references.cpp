#include "formats/freecad/document/references.hpp"

#include "formats/freecad/document/tokens.hpp"

namespace dag::formats {
namespace {

class Parser {
public:
    explicit Parser(std::string_view text) : tokens_(tokens_of(text)) {}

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

}  // namespace dag::formats
