// Uploads and downloads. Both go through a small buffer, whatever the file's size.
#pragma once

#include "relay/api/request.hpp"
#include "relay/db/pool.hpp"
#include "relay/files/storage.hpp"

namespace dag::relay {

class Transfers {
public:
    Transfers(Loop& loop, const Config& config, Pool& pool, Storage& storage,
              std::string signing_key)
        : loop_(loop),
          config_(config),
          pool_(pool),
          storage_(storage),
          signing_key_(std::move(signing_key)) {}

    // Runs the route's statement with the file, which is stored before the row commits.
    Task<Rows> upload(Request& request);
    Task<> download(Request& request);

    // Gives each object with a file_key a download_url.
    std::string with_download_urls(std::string_view json) const;

private:
    Task<> receive(Request& request, std::unique_ptr<Spool>& spool, std::string& file_name);
    Task<Rows> store_then_record(Request& request, Spool& spool, std::string key);
    Task<Rows> record_then_store(Request& request, Spool& spool);
    std::string signature(const std::string& key, const std::string& expires) const;
    Query describe_file(const Request& request) const;

    Loop& loop_;
    const Config& config_;
    Pool& pool_;
    Storage& storage_;
    const std::string signing_key_;
};

}  // namespace dag::relay
