// S3 and its likes, through libcurl's SigV4. libcurl 7.88 signs the path and query as it is given
// them and adds no x-amz-content-sha256, so requests are built here in canonical form.
#include <curl/curl.h>

#include <algorithm>
#include <ctime>
#include <thread>

#include <pugixml.hpp>

#include "relay/base/failure.hpp"
#include "relay/files/storage.hpp"
#include "relay/http/target.hpp"

namespace dag::relay {

namespace {

using namespace std::chrono_literals;

constexpr std::string_view scheme = "s3://";
constexpr int attempts = 3;

// One signed request, whose response is read as it arrives.
class Transfer final : public Storage::Reader {
public:
    Transfer(const Config& config, const char* method, const std::string& url, Spool* body) {
        add_header("x-amz-content-sha256: " + (body ? body->hash() : sha256("")));
        if (!config.s3_session_token.empty()) {
            add_header("x-amz-security-token: " + config.s3_session_token);
        }
        set(CURLOPT_HTTPHEADER, headers_.get());
        set(CURLOPT_URL, url.c_str());
        set(CURLOPT_PATH_AS_IS, 1L);
        set(CURLOPT_CUSTOMREQUEST, method);
        set(CURLOPT_AWS_SIGV4, ("aws:amz:" + config.s3_region + ":s3").c_str());
        set(CURLOPT_USERNAME, config.s3_access_key.c_str());
        set(CURLOPT_PASSWORD, config.s3_secret_key.c_str());
        set(CURLOPT_NOSIGNAL, 1L);
        set(CURLOPT_CONNECTTIMEOUT, 10L);
        set(CURLOPT_LOW_SPEED_LIMIT, 1L);
        set(CURLOPT_LOW_SPEED_TIME, 60L);
        set(CURLOPT_WRITEFUNCTION, receive);
        set(CURLOPT_WRITEDATA, &received_);
        if (body) {
            std::rewind(body->file());
            set(CURLOPT_UPLOAD, 1L);
            set(CURLOPT_READDATA, body->file());
            set(CURLOPT_INFILESIZE_LARGE, static_cast<curl_off_t>(body->size()));
        }
        curl_multi_add_handle(multi_.get(), easy_.get());
    }

    ~Transfer() override { curl_multi_remove_handle(multi_.get(), easy_.get()); }

    std::size_t read(std::span<char> buffer) override {
        receive_at_least(buffer.size());
        const auto size = received_.copy(buffer.data(), buffer.size());
        received_.erase(0, size);
        return size;
    }

    std::string read_all() {
        receive_at_least(std::string::npos);
        return std::move(received_);
    }

private:
    template <class Value>
    void set(CURLoption option, Value value) {
        if (curl_easy_setopt(easy_.get(), option, value) != CURLE_OK) {
            throw std::runtime_error("libcurl refused option " + std::to_string(option));
        }
    }

    void add_header(const std::string& line) {
        headers_.reset(curl_slist_append(headers_.release(), line.c_str()));
    }

    static std::size_t receive(char* bytes, std::size_t, std::size_t size, void* received) {
        static_cast<std::string*>(received)->append(bytes, size);
        return size;
    }

    void receive_at_least(std::size_t size) {
        while (running_ > 0 && received_.size() < size) {
            curl_multi_poll(multi_.get(), nullptr, 0, 1000, nullptr);
            if (curl_multi_perform(multi_.get(), &running_) != CURLM_OK) {
                throw std::runtime_error("libcurl failed");
            }
        }
        int queued = 0;
        const CURLMsg* end = curl_multi_info_read(multi_.get(), &queued);
        if (end && end->data.result != CURLE_OK) {
            throw unavailable(std::string("S3: ") + curl_easy_strerror(end->data.result));
        }
        check_status();
    }

    void check_status() const {
        long status = 0;
        curl_easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status);
        if (status < 300) {
            return;
        }
        pugi::xml_document error;
        error.load_string(received_.c_str());
        const std::string code = error.child("Error").child_value("Code");
        if (code == "NoSuchKey") {
            throw not_found("the file is missing from storage");
        }
        const std::string message = "S3 answered " + std::to_string(status) + " " + code;
        throw status >= 500 ? unavailable(message) : Failure(502, "storage", message);
    }

    std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers_{nullptr, curl_slist_free_all};
    std::unique_ptr<CURLM, CURLMcode (*)(CURLM*)> multi_{curl_multi_init(), curl_multi_cleanup};
    std::unique_ptr<CURL, void (*)(CURL*)> easy_{curl_easy_init(), curl_easy_cleanup};
    std::string received_;
    int running_ = 1;
};

// An unreadable time counts as now, so that its file is kept.
std::chrono::system_clock::time_point parse_time(const char* iso) {
    std::tm parts{};
    using Clock = std::chrono::system_clock;
    return strptime(iso, "%Y-%m-%dT%H:%M:%S", &parts) ? Clock::from_time_t(timegm(&parts) + 1)
                                                      : Clock::now();
}

class S3Storage final : public Storage {
public:
    explicit S3Storage(const Config& config) : config_(config) {
        const std::string place = config.storage.substr(scheme.size());
        const std::string bucket = place.substr(0, place.find('/'));
        if (bucket.empty() || config.s3_access_key.empty() || config.s3_secret_key.empty()) {
            throw std::invalid_argument("S3 needs a bucket, s3_access_key and s3_secret_key");
        }
        prefix_ = place.substr(std::min(place.size(), bucket.size() + 1));
        if (!prefix_.empty() && !prefix_.ends_with('/')) {
            prefix_ += '/';
        }
        std::string endpoint = config.s3_endpoint;
        if (endpoint.empty()) {
            endpoint = "https://s3." + config.s3_region + ".amazonaws.com";
        }
        bucket_url_ = endpoint + (endpoint.ends_with('/') ? "" : "/") + percent_encode(bucket);
        curl_global_init(CURL_GLOBAL_DEFAULT);
    }

    std::unique_ptr<Spool> create_spool() override {
        auto spool = std::make_unique<Spool>(std::filesystem::temp_directory_path());
        spool->unlink();
        return spool;
    }

    void put(const std::string& key, Spool& spool) override { request("PUT", url(key), &spool); }

    std::unique_ptr<Reader> open(const std::string& key) override {
        return std::make_unique<Transfer>(config_, "GET", url(key), nullptr);
    }

    void remove(const std::string& key) override { request("DELETE", url(key), nullptr); }

    std::vector<std::string> list_older_than(std::chrono::milliseconds age) override {
        const auto newest = std::chrono::system_clock::now() - age;
        // The parameters are in alphabetical order, as the signature needs them.
        const std::string listing = "list-type=2&prefix=" + percent_encode(prefix_ + "items/");
        std::vector<std::string> keys;
        for (std::string query = listing; !query.empty();) {
            pugi::xml_document page;
            page.load_string(request("GET", bucket_url_ + "?" + query, nullptr).c_str());
            const auto result = page.child("ListBucketResult");
            for (const auto object : result.children("Contents")) {
                if (parse_time(object.child_value("LastModified")) <= newest) {
                    keys.push_back(std::string(object.child_value("Key")).substr(prefix_.size()));
                }
            }
            const std::string next = result.child_value("NextContinuationToken");
            query =
                next.empty() ? "" : "continuation-token=" + percent_encode(next) + "&" + listing;
        }
        return keys;
    }

private:
    std::string url(const std::string& key) const {
        return bucket_url_ + "/" + percent_encode_path(prefix_ + key);
    }

    std::string request(const char* method, const std::string& url, Spool* body) const {
        for (int attempt = 1;; ++attempt) {
            try {
                return Transfer(config_, method, url, body).read_all();
            } catch (const Failure& failure) {
                if (failure.status != 503 || attempt == attempts) {
                    throw;
                }
            }
            std::this_thread::sleep_for(attempt * 200ms);
        }
    }

    const Config& config_;
    std::string bucket_url_;
    std::string prefix_;
};

}  // namespace

std::unique_ptr<Storage> open_s3_storage(const Config& config) {
    return std::make_unique<S3Storage>(config);
}

}  // namespace dag::relay
