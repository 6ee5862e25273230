// Reading users' files.
#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

struct evp_md_ctx_st;

namespace dag::cli {

using Path = std::filesystem::path;

// As UTF-8, from UTF-8, UTF-16 or UTF-32, with or without a byte order mark.
std::string read_text_file(const Path& path);

// Each invalid byte becomes U+FFFD.
std::string repair_utf8(std::string_view bytes);

// With its dot, in lower case.
std::string extension_of(const Path& path);

class Sha256 {
public:
    Sha256();
    Sha256& add(std::string_view bytes);
    std::string hex();

private:
    std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> state_;
};

std::string hash_file(const Path& path);

}  // namespace dag::cli
