#include "formats/dvc/python_tokens.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cstdint>

#include "core/text/unicode.hpp"

namespace dag::formats {
namespace {

using Kind = PythonToken::Kind;

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

bool is_in_word(char c) {
    const auto byte = static_cast<unsigned char>(c);
    return byte >= 0x80 || c == '_' || std::isalnum(byte) != 0;
}

class Tokenizer {
public:
    explicit Tokenizer(std::string_view source) : source_(source) {}

    std::vector<PythonLine> run() {
        std::vector<PythonLine> lines;
        while (at_ < source_.size()) {
            if (PythonLine line = read_line(); !line.tokens.empty()) {
                lines.push_back(std::move(line));
            }
        }
        return lines;
    }

private:
    char peek(std::size_t ahead = 0) const {
        return at_ + ahead < source_.size() ? source_[at_ + ahead] : '\n';
    }

    [[noreturn]] void refuse(std::size_t at, const char* message) const {
        const auto line_ends = std::count(source_.begin(), source_.begin() + at, '\n');
        throw PythonSyntaxError{static_cast<std::size_t>(line_ends) + 1, message};
    }

    PythonLine read_line() {
        PythonLine line;
        for (; peek() == ' ' || peek() == '\t'; ++at_) {
            line.indentation += peek() == ' ' ? 1 : 8 - line.indentation % 8;
        }
        std::vector<std::size_t> open_brackets;
        while (at_ < source_.size() && (peek() != '\n' || !open_brackets.empty())) {
            const char c = peek();
            if (c == '#') {
                at_ = std::min(source_.find('\n', at_), source_.size());
            } else if (c == '\\' && peek(1) == '\n') {
                at_ += 2;
            } else if (c == ' ' || c == '\t' || c == '\f' || c == '\n') {
                ++at_;
            } else {
                if (c == '(' || c == '[' || c == '{') {
                    open_brackets.push_back(at_);
                } else if (c == ')' || c == ']' || c == '}') {
                    open_brackets.empty() ? refuse(at_, "a bracket is closed but never opened")
                                          : open_brackets.pop_back();
                }
                line.tokens.push_back(read_token());
            }
        }
        if (!open_brackets.empty()) {
            refuse(open_brackets.back(), "a bracket is never closed");
        }
        ++at_;
        return line;
    }

    PythonToken read_token() {
        const std::size_t start = at_;
        const bool is_number = is_digit(peek()) || (peek() == '.' && is_digit(peek(1)));
        const auto is_exponent_sign = [&] {
            return (peek() == '-' || peek() == '+') && (source_[at_ - 1] | ' ') == 'e';
        };
        while (is_in_word(peek()) || (is_number && (peek() == '.' || is_exponent_sign()))) {
            ++at_;
        }
        const std::string_view word = source_.substr(start, at_ - start);
        if ((peek() == '"' || peek() == '\'') && word.size() <= 2 &&
            word.find_first_not_of("rRbBuUfFtT") == word.npos) {
            return {word.find_first_of("fFtT") == word.npos ? Kind::string : Kind::string_template,
                    read_string(word.find_first_of("rR") != word.npos)};
        }
        if (!word.empty()) {
            return {Kind::word, std::string(word)};
        }
        // Of the operators with several characters, only those that end in "=" could mislead.
        const bool is_compound =
            peek(1) == '=' && std::string_view("=!<>+-*/%&|^@").find(peek()) != word.npos;
        at_ += is_compound ? 2 : 1;
        return {Kind::symbol, std::string(source_.substr(start, at_ - start))};
    }

    std::string read_string(bool is_raw) {
        const std::size_t start = at_;
        const std::string quote(peek(1) == peek() && peek(2) == peek() ? 3 : 1, peek());
        std::string value;
        for (at_ += quote.size();;) {
            if (at_ >= source_.size() || (peek() == '\n' && quote.size() == 1)) {
                refuse(start, "a string is never closed");
            }
            if (source_.substr(at_).starts_with(quote)) {
                at_ += quote.size();
                return value;
            }
            if (peek() != '\\') {
                value += source_[at_++];
            } else if (is_raw || !read_escape(value)) {
                value += {'\\', peek(1)};
                at_ += 2;
            }
        }
    }

    bool read_escape(std::string& value) {
        constexpr std::string_view letters = "\\'\"abfnrtv\n";
        constexpr std::string_view meanings = "\\'\"\a\b\f\n\r\t\v";
        const char letter = peek(1);
        if (const std::size_t known = letters.find(letter); known != letters.npos) {
            value += meanings.substr(known, 1);
            at_ += 2;
            return true;
        }
        const std::size_t hex_digits = letter == 'x'   ? 2
                                       : letter == 'u' ? 4
                                       : letter == 'U' ? 8
                                                       : 0;
        const std::string_view digits =
            hex_digits > 0 ? source_.substr(at_ + 2, hex_digits) : source_.substr(at_ + 1, 3);
        std::uint32_t code = 0;
        const char* end = std::from_chars(digits.data(), digits.data() + digits.size(), code,
                                          hex_digits > 0 ? 16 : 8)
                              .ptr;
        // What PostgreSQL's text cannot hold stays as it is written.
        if (code == 0 || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) {
            return false;
        }
        append_utf8(value, code);
        at_ = end - source_.data();
        return true;
    }

    std::string_view source_;
    std::size_t at_ = 0;
};

}  // namespace

std::vector<PythonLine> tokenize_python(std::string_view source) {
    return Tokenizer(source).run();
}

}  // namespace dag::formats
