#include "cli/base/files.hpp"

#include <iconv.h>
#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/hex.hpp>
#include <cstring>
#include <fstream>

#include "cli/base/problem.hpp"
#include "core/bytes.hpp"
#include "core/function_ref.hpp"
#include "core/text.hpp"

namespace dag::cli {
namespace {

constexpr std::size_t most_text_bytes = 256 << 20;

void for_each_block(const Path& path, FunctionRef<void(std::string_view)> visit) {
    std::ifstream file(path, std::ios::binary);
    std::string block(1 << 18, '\0');
    while (file.read(block.data(), std::ssize(block)) || file.gcount() > 0) {
        visit(std::string_view(block).substr(0, file.gcount()));
    }
    if (!file.eof()) {
        throw Problem("cannot read " + path.string() + ": " + std::strerror(errno));
    }
}

// Appends as much as is valid, and leaves the rest in `bytes`.
void convert(std::string_view& bytes, const char* encoding, std::string& text) {
    // Through UTF-32, since iconv's UTF-8 lets code points past U+10FFFF by.
    const std::unique_ptr<void, int (*)(iconv_t)> decoder(iconv_open("UTF-32LE", encoding),
                                                          iconv_close);
    std::array<char, 1 << 14> buffer;
    for (bool is_full = true; is_full;) {
        char* in = const_cast<char*>(bytes.data());
        char* out = buffer.data();
        std::size_t in_left = bytes.size();
        std::size_t out_left = buffer.size();
        is_full =
            iconv(decoder.get(), &in, &in_left, &out, &out_left) == SIZE_MAX && errno == E2BIG;
        bytes.remove_prefix(bytes.size() - in_left);
        for (const char* unit = buffer.data(); unit != out; unit += 4) {
            append_utf8(text, load_integer<std::uint32_t>(unit));
        }
    }
}

// Without a mark, zero bytes give it away: JSON and YAML start with an ASCII character.
const char* encoding_of(std::string_view bytes) {
    using namespace std::string_view_literals;
    const auto is_zero = [&](std::size_t at) { return at < bytes.size() && bytes[at] == '\0'; };
    if (is_zero(0) && is_zero(1)) {
        return "UTF-32BE";
    }
    if (bytes.starts_with("\xFF\xFE"sv) || is_zero(1)) {
        return is_zero(2) && is_zero(3) ? "UTF-32LE" : "UTF-16LE";
    }
    return bytes.starts_with("\xFE\xFF"sv) || is_zero(0) ? "UTF-16BE" : "UTF-8";
}

}  // namespace

std::string read_text_file(const Path& path) {
    std::string bytes;
    for_each_block(path, [&](std::string_view block) {
        if (bytes.append(block).size() > most_text_bytes) {
            throw Problem(path.string() + " is longer than " +
                          std::to_string(most_text_bytes >> 20) + " MB");
        }
    });
    std::string text;
    std::string_view rest = bytes;
    convert(rest, encoding_of(bytes), text);
    if (!rest.empty()) {
        throw Problem(path.string() + ", line " +
                      std::to_string(std::count(text.begin(), text.end(), '\n') + 1) +
                      ": the text is not valid " + encoding_of(bytes) + "; save the file as UTF-8");
    }

    std::string lines;
    for (std::size_t at = text.starts_with("\xEF\xBB\xBF") ? 3 : 0; at < text.size(); ++at) {
        if (text[at] != '\r' || text[at + 1] != '\n') {
            lines += text[at] == '\r' ? '\n' : text[at];
        }
    }
    return lines;
}

std::string repair_utf8(std::string_view bytes) {
    std::string text;
    for (convert(bytes, "UTF-8", text); !bytes.empty(); convert(bytes, "UTF-8", text)) {
        append_utf8(text, U'\uFFFD');
        bytes.remove_prefix(1);
    }
    return text;
}

std::string extension_of(const Path& path) {
    std::string extension = path.extension();
    std::transform(extension.begin(), extension.end(), extension.begin(),
                   [](unsigned char c) { return std::tolower(c); });
    return extension;
}

Sha256::Sha256() : state_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
    if (!state_ || EVP_DigestInit(state_.get(), EVP_sha256()) != 1) {
        throw Problem("OpenSSL cannot compute SHA-256");
    }
}

Sha256& Sha256::add(std::string_view bytes) {
    EVP_DigestUpdate(state_.get(), bytes.data(), bytes.size());
    return *this;
}

std::string Sha256::hex() {
    std::string digest(32, '\0');
    EVP_DigestFinal(state_.get(), reinterpret_cast<unsigned char*>(digest.data()), nullptr);
    return boost::algorithm::hex_lower(digest);
}

std::string hash_file(const Path& path) {
    Sha256 hash;
    for_each_block(path, [&](std::string_view block) { hash.add(block); });
    return hash.hex();
}

}  // namespace dag::cli
