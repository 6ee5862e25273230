#include "formats/dvc/md5.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <boost/algorithm/hex.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <boost/json/serialize.hpp>
#include <boost/regex/pending/unicode_iterator.hpp>
#include <cstdio>

#include "core/text/unicode.hpp"
#include "formats/base/problem.hpp"

namespace dag::formats {
namespace {

void check(bool succeeded) {
    if (!succeeded) {
        throw Problem("OpenSSL could not compute MD5, which DVC's files hold");
    }
}

// Its first 512 bytes have no zero, and at most 30% that are not printable ASCII.
bool looks_like_text(std::string_view block) {
    block = block.substr(0, 512);
    const auto others = std::ranges::count_if(block, [](unsigned char c) {
        return (c < 32 || c > 126) && c != '\n' && c != '\r' && c != '\t' && c != '\f' && c != '\b';
    });
    return block.find('\0') == block.npos && others * 10 <= std::ssize(block) * 3;
}

// As Python's json.dumps writes it, in ASCII.
std::string python_json_string(std::string_view text) {
    const std::string json = boost::json::serialize(boost::json::string_view(repair_utf8(text)));
    using CodePoints = boost::u8_to_u32_iterator<std::string::const_iterator>;
    using Units = boost::u32_to_u16_iterator<CodePoints>;
    std::string ascii;
    for (Units unit{CodePoints(json.begin())}, end{CodePoints(json.end())}; unit != end; ++unit) {
        char escaped[8] = {static_cast<char>(*unit)};
        if (*unit > 126) {
            std::snprintf(escaped, sizeof(escaped), "\\u%04x", static_cast<unsigned>(*unit));
        }
        ascii += escaped;
    }
    return ascii;
}

}  // namespace

Md5::Md5(bool dos2unix) : state_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
    check(state_ && EVP_DigestInit_ex(state_.get(), EVP_md5(), nullptr) == 1);
    if (!dos2unix) {
        converts_line_ends_ = false;
    }
}

Md5& Md5::add(std::string_view block) {
    converts_line_ends_ = converts_line_ends_ ? *converts_line_ends_ : looks_like_text(block);
    std::string converted;
    if (*converts_line_ends_) {
        block = converted = boost::replace_all_copy(std::string(block), "\r\n", "\n");
    }
    check(EVP_DigestUpdate(state_.get(), block.data(), block.size()) == 1);
    return *this;
}

std::string Md5::hex() {
    std::string digest(16, '\0');
    check(EVP_DigestFinal_ex(state_.get(), reinterpret_cast<unsigned char*>(digest.data()),
                             nullptr) == 1);
    return boost::algorithm::hex_lower(digest);
}

std::string dvc_folder_hash(const std::map<std::string, std::string>& files) {
    std::string listing;
    for (const auto& [path, md5] : files) {
        listing += (listing.empty() ? R"({"md5": ")" : R"(, {"md5": ")") + md5 +
                   R"(", "relpath": )" + python_json_string(path) + '}';
    }
    return Md5().add('[' + listing + ']').hex() + ".dir";
}

}  // namespace dag::formats
