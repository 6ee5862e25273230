#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <ctime>

#include "relay/api/transfers.hpp"
#include "relay/base/encoding.hpp"

namespace dag::relay {

namespace {

constexpr std::size_t chunk_bytes = 512 << 10;

// The object itself, and those in its lists.
template <class Visit>
void for_each_object(boost::json::object& top, Visit visit) {
    for (auto& member : top) {
        if (auto* list = member.value().if_array()) {
            for (auto& element : *list) {
                if (element.is_object()) {
                    visit(element.get_object());
                }
            }
        }
    }
    visit(top);
}

}  // namespace

std::string Transfers::signature(const std::string& key, const std::string& expires) const {
    return hmac_sha256(signing_key_, expires + ' ' + key);
}

std::string Transfers::with_download_urls(std::string_view json) const {
    const std::string expires = std::to_string(
        std::time(nullptr) + std::chrono::ceil<std::chrono::seconds>(config_.url_lifetime).count());
    boost::json::value document = boost::json::parse(json);
    for_each_object(document.as_object(), [&](boost::json::object& object) {
        if (const auto* key = object.if_contains("file_key"); key != nullptr && key->is_string()) {
            const std::string text(key->get_string());
            object["download_url"] = "/api/files/" + percent_encode_path(text) +
                                     "?expires=" + expires +
                                     "&signature=" + signature(text, expires);
        } else if (key != nullptr) {
            object["download_url"] = nullptr;
        }
    });
    return boost::json::serialize(document);
}

// A signature stands in for a token, for one file.
Query Transfers::describe_file(const Request& request) const {
    const auto given = request.target.first("signature");
    if (!given || !request.token_hash.empty() || !request.route.path.ends_with("{file_key}")) {
        return request.query(request.route.statement);
    }
    const std::string key = request.path_value("file_key");
    const std::string expires = request.target.first("expires").value_or("");
    if (!same_secret(*given, signature(key, expires)) ||
        parse_natural(expires) < std::time(nullptr)) {
        throw Failure(403, "forbidden", "the download URL has expired, or its signature is wrong");
    }
    return Query("SELECT dag.api_file($1)").bind(key);
}

Task<> Transfers::download(Request& request) {
    const Query query = describe_file(request);
    const Rows rows = co_await pool_.run(query);
    const boost::json::value file = boost::json::parse(rows.text());
    if (!file.at("file_key").is_string()) {
        throw not_found("the file has not been uploaded yet");
    }

    // The first chunk is read before the head is sent, so that a missing file is still a 404.
    std::unique_ptr<Storage::Reader> reader;
    std::string chunk(chunk_bytes, '\0');
    std::size_t size = 0;
    const std::function<void()> read = [&] {
        if (!reader) {
            reader = storage_.open(std::string(file.at("file_key").get_string()));
        }
        size = reader->read(chunk);
    };
    co_await loop_.offload(read);

    Exchange& exchange = request.exchange;
    const auto* name = file.at("file_name").if_string();
    exchange.add_header(
        "Content-Disposition",
        name ? "attachment; filename*=UTF-8''" + percent_encode(*name) : "attachment");
    exchange.add_header("ETag", '"' + percent_encode(file.at("file_hash").as_string()) + '"');
    auto left = file.at("file_size").to_number<std::uint64_t>();
    co_await exchange.begin(200, "application/octet-stream", left);
    while (left > 0 && exchange.method() != "HEAD") {
        if (size == 0 || size > left) {
            throw std::runtime_error("a stored file does not have its recorded size");
        }
        co_await exchange.write(std::string_view(chunk).substr(0, size));
        left -= size;
        co_await loop_.offload(read);
    }
}

}  // namespace dag::relay
