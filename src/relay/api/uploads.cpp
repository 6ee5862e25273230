#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "relay/api/transfers.hpp"
#include "relay/base/encoding.hpp"
#include "relay/base/limits.hpp"
#include "relay/db/errors.hpp"
#include "relay/http/multipart.hpp"

namespace dag::relay {

namespace {

constexpr std::size_t chunk_bytes = 512 << 10;

Failure file_too_large(const Config& config) {
    return too_large("a file must not be longer than " + std::to_string(config.max_file_size) +
                     " bytes");
}

// The part named "file" goes to a spool; the other one is the JSON.
class Parts final : public MultipartParser::Sink {
public:
    Parts(const Config& config, Storage& storage, std::unique_ptr<Spool>& spool,
          std::string& file_name)
        : config_(config), storage_(storage), spool_(spool), file_name_(file_name) {}

    void begin_part(const std::string& name, const std::string& filename) override {
        is_in_file_ = name == "file";
        if (is_in_file_ ? spool_ != nullptr : std::exchange(has_json_, true)) {
            throw bad_request(
                "the form must have one part \"file\" and at most one of JSON, but also has \"" +
                name + '"');
        }
        if (is_in_file_) {
            spool_ = storage_.create_spool();
            file_name_ = without_invalid_utf8(filename);
        }
    }

    void add(std::string_view bytes) override {
        if (is_in_file_ && spool_->size() + bytes.size() > config_.max_file_size) {
            throw file_too_large(config_);
        }
        if (is_in_file_) {
            spool_->add(bytes);
        } else if (json.append(bytes).size() > limits::json_bytes) {
            throw json_too_large();
        }
    }

    std::string json;

private:
    const Config& config_;
    Storage& storage_;
    std::unique_ptr<Spool>& spool_;
    std::string& file_name_;
    bool is_in_file_ = false;
    bool has_json_ = false;
};

}  // namespace

Task<> Transfers::receive(Request& request, std::unique_ptr<Spool>& spool, std::string& file_name) {
    const bool is_form = request.route.kind == Kind::upload;
    if (request.exchange.content_length() >
        config_.max_file_size + (is_form ? limits::json_bytes : 0)) {
        throw file_too_large(config_);
    }
    Parts parts(config_, storage_, spool, file_name);
    std::optional<MultipartParser> form;
    if (is_form) {
        form.emplace(header_parameter(request.exchange.header("Content-Type"), "boundary"), parts);
    } else {
        parts.begin_part("file", "");
    }

    std::string chunk(chunk_bytes, '\0');
    std::string_view received;
    const std::function<void()> consume = [&] {
        form ? form->feed(received) : parts.add(received);
    };
    do {
        const std::size_t size = co_await request.exchange.read(chunk);
        received = std::string_view(chunk).substr(0, size);
        co_await loop_.offload(consume);
    } while (received.size() == chunk.size());

    if (form) {
        form->finish();
    }
    if (!spool) {
        throw bad_request("the form has no part named \"file\"");
    }
    request.set_json(std::move(parts.json), "");
    const std::function<void()> finish = [&] { spool->finish(); };
    co_await loop_.offload(finish);
}

// No lock is held while the file goes to storage.
Task<Rows> Transfers::store_then_record(Request& request, Spool& spool, std::string key) {
    const Query query = request.query(request.route.statement);
    const std::function<void()> put = [&] { storage_.put(key, spool); };
    co_await loop_.offload(put);
    std::optional<Failure> refusal;
    try {
        co_return co_await pool_.run(query);
    } catch (const Failure& failure) {
        refusal = failure;
    }
    // If the connection broke, the row may have committed. If not, the file goes as an orphan.
    if (!is_connection_fault(*refusal)) {
        const std::function<void()> remove = [&] { storage_.remove(key); };
        co_await loop_.offload(remove);
    }
    throw Failure(*refusal);
}

// A revision's key has its number, which only the transaction knows.
Task<Rows> Transfers::record_then_store(Request& request, Spool& spool) {
    const Query begin("BEGIN");
    const Query query = request.query(request.route.statement);
    const Query commit("COMMIT");
    const Pool::Lease connection = co_await pool_.acquire();
    co_await connection->run(begin);
    const Rows rows = co_await connection->run(query);
    const std::string key(boost::json::parse(rows.text()).at("file_key").as_string());
    const std::function<void()> put = [&] { storage_.put(key, spool); };
    co_await loop_.offload(put);
    co_await connection->run(commit);
    co_return rows;
}

Task<Rows> Transfers::upload(Request& request) {
    // Either way, a refusal comes before the file has been sent.
    const bool knows_key = !request.route.key_expression.empty();
    const Query first =
        knows_key ? request.query(request.route.key_statement) : request.authorization();
    const Rows allowed = co_await pool_.run(first);
    const std::string key(knows_key ? allowed.text() : "");

    std::unique_ptr<Spool> spool;
    std::string file_name;
    co_await receive(request, spool, file_name);
    boost::json::object file;
    file["file_key"] = key;
    file["file_hash"] = spool->hash();
    file["file_size"] = spool->size();
    if (!file_name.empty()) {
        file["file_name"] = file_name;
    }
    request.file = boost::json::serialize(file);

    if (knows_key) {
        co_return co_await store_then_record(request, *spool, key);
    }
    co_return co_await record_then_store(request, *spool);
}

}  // namespace dag::relay
