// MD5, as DVC applies it to files and folders.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

struct evp_md_ctx_st;

namespace dag::formats {

class Md5 {
public:
    // The size of the blocks that DVC reads. A CRLF that spans two of them stays.
    static constexpr std::size_t block_bytes = 1 << 20;

    // With `dos2unix`, CRLF counts as LF if the first block looks like text.
    explicit Md5(bool dos2unix = false);
    Md5& add(std::string_view block);
    // Ends the hashing.
    std::string hex();

private:
    std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> state_;
    std::optional<bool> converts_line_ends_;
};

// From the MD5 of each file, by its path within the folder.
std::string dvc_folder_hash(const std::map<std::string, std::string>& files);

}  // namespace dag::formats
