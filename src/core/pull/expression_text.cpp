// Reading and spelling expressions.
#include <algorithm>
#include <charconv>
#include <cstdint>

#include "core/base/error.hpp"
#include "core/pull/expression.hpp"
#include "core/text/text.hpp"
#include "core/text/unicode.hpp"

namespace dag {
namespace {

constexpr std::string_view escaped_letters = "\"'\\/bfnrt";
constexpr std::string_view escaped_values = "\"'\\/\b\f\n\r\t";

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

// Every byte of a character beyond ASCII counts, so words can be in any script.
bool is_in_word(char c) {
    return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' ||
           (c & 0x80) != 0;
}

class Parser {
public:
    Parser(std::string_view text, Expression::Words words, const std::string& place)
        : text_(text), words_(words), place_(place) {}

    Expression expression() {
        Expression parsed{word("a name"), {}};
        if (accept('(') && !accept(')')) {
            do {
                parsed.arguments.push_back(term());
            } while (accept(','));
            if (!accept(')')) {
                fail("\",\" or \")\"");
            }
        }
        skip_spaces();
        if (at_ < text_.size()) {
            fail("the end");
        }
        return parsed;
    }

private:
    [[noreturn]] void fail(const std::string& expected) const {
        throw Error(sqlstate::bad_argument,
                    "syntax error in " + place_ + ' ' + in_quotes(text_) + " at position " +
                        std::to_string(count_characters(text_.substr(0, at_)) + 1) + ": expected " +
                        expected);
    }

    void skip_spaces() { at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size()); }

    bool accept(char expected) {
        skip_spaces();
        const bool found = at_ < text_.size() && text_[at_] == expected;
        at_ += found ? 1 : 0;
        return found;
    }

    std::string word(const char* expected) {
        skip_spaces();
        const std::size_t start = at_;
        at_ = std::find_if_not(text_.begin() + at_, text_.end(), is_in_word) - text_.begin();
        if (at_ == start) {
            fail(expected);
        }
        return std::string(text_.substr(start, at_ - start));
    }

    Term term() {
        for (const char quote : {'"', '\''}) {
            if (accept(quote)) {
                return {Term::Kind::string, rest_of_string(quote)};
            }
        }
        const std::string bare = word("a word, a natural number or a quoted string");
        if (std::all_of(bare.begin(), bare.end(), is_digit)) {
            // As a number, 007 would be the same node as 7.
            return {bare.size() > 1 && bare[0] == '0' ? Term::Kind::string : Term::Kind::number,
                    bare};
        }
        return {
            words_ == Expression::Words::are_variables ? Term::Kind::variable : Term::Kind::string,
            bare};
    }

    std::string rest_of_string(char quote) {
        std::string value;
        while (at_ < text_.size() && text_[at_] != quote) {
            if (text_[at_] != '\\') {
                value += text_[at_++];
            } else if (text_.substr(at_, 2) == "\\u") {
                append_utf8(value, code_point());
            } else if (const auto known =
                           escaped_letters.find(at_ + 1 < text_.size() ? text_[at_ + 1] : '?');
                       known != escaped_letters.npos) {
                value += escaped_values[known];
                at_ += 2;
            } else {
                fail("an escape as in JSON, or \\'");
            }
        }
        if (at_ == text_.size()) {
            fail("a closing quote");
        }
        ++at_;
        return value;
    }

    // One \uXXXX; 0 if there is none.
    char16_t code_unit() {
        const std::string_view digits =
            text_.substr(at_).starts_with("\\u") ? text_.substr(at_ + 2, 4) : "";
        std::uint16_t unit = 0;
        if (std::from_chars(digits.data(), digits.data() + digits.size(), unit, 16).ptr -
                digits.data() !=
            4) {
            return 0;
        }
        at_ += 6;
        return unit;
    }

    char32_t code_point() {
        const std::size_t start = at_;
        const char16_t escaped[] = {code_unit(), code_unit()};
        std::u16string_view units(escaped, 2);
        const char32_t character = take_character(units);
        at_ = start;
        if (character == 0) {
            fail("four hexadecimal digits that stand for a character");
        }
        at_ += 6 * (2 - units.size());
        return character;
    }

    std::string_view text_;
    Expression::Words words_;
    const std::string& place_;
    std::size_t at_ = 0;
};

std::string format_term(const Term& term, Expression::Words words) {
    const std::string& text = term.text;
    if (term.kind != Term::Kind::string || (words == Expression::Words::are_strings &&
                                            std::all_of(text.begin(), text.end(), is_in_word) &&
                                            !std::all_of(text.begin(), text.end(), is_digit))) {
        return text;
    }
    std::string quoted = "\"";
    for (const char c : text) {
        const std::size_t known =
            c == '\'' || c == '/' ? escaped_values.npos : escaped_values.find(c);
        quoted += known == escaped_values.npos ? std::string(1, c)
                                               : std::string{'\\', escaped_letters[known]};
    }
    return quoted + '"';
}

}  // namespace

Expression Expression::parse(std::string_view text, Words words, const std::string& place) {
    return Parser(text, words, place).expression();
}

std::string Expression::to_text(Words words) const {
    std::string text = head;
    for (const Term& term : arguments) {
        text += (&term == &arguments.front() ? '(' : ',') + format_term(term, words);
    }
    return arguments.empty() ? text : text + ')';
}

}  // namespace dag
