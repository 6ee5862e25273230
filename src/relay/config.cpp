#include "relay/config.hpp"

#include <algorithm>
#include <charconv>
#include <cstdlib>
#include <map>
#include <variant>

#include <yaml-cpp/yaml.h>
#include <CLI/CLI.hpp>

#include "relay/base/encoding.hpp"

namespace dag::relay {

namespace {

using List = std::vector<std::string>;
using Values = std::map<std::string, List>;

struct Setting {
    // As in the file. The flag has dashes, and the variable is PG_DAG_RELAY_NAME.
    std::string name;
    std::variant<std::string Config::*, List Config::*, std::uint64_t Config::*,
                 Config::Duration Config::*>
        field;
    const char* fallback;
    const char* help;
    // The variable that other programs read for this.
    const char* common_variable = nullptr;
};

const Setting settings[] = {
    {"dsn", &Config::dsn, "", "libpq connection string or URI; the PG* variables apply"},
    {"read_dsn", &Config::read_dsn, "", "A standby that answers graph reads"},
    {"listen", &Config::listen, "127.0.0.1:8080", "HOST:PORT; port 0 picks a free one"},
    {"storage", &Config::storage, "pg_dag_files", "A folder, or s3://BUCKET[/PREFIX]"},
    {"viewer", &Config::viewer, "", "The folder of static files to serve at /"},
    {"log_level", &Config::log_level, "info", "debug (each request), info, warning or error"},
    {"cors_origin", &Config::cors_origins, "", "Origins whose pages may call the API, or *"},
    {"access_log", &Config::access_log, "", "A file for a line on each request, or - for stdout"},
    {"user_header", &Config::user_header, "", "The header in which a proxy names the user"},
    {"trusted_proxy", &Config::trusted_proxies, "", "Addresses or networks that may send it"},
    {"s3_endpoint", &Config::s3_endpoint, "", "URL of a store other than AWS", "AWS_ENDPOINT_URL"},
    {"s3_region", &Config::s3_region, "us-east-1", "The bucket's region", "AWS_REGION"},
    {"s3_access_key", &Config::s3_access_key, "", "Access key", "AWS_ACCESS_KEY_ID"},
    {"s3_secret_key", &Config::s3_secret_key, "", "Secret key", "AWS_SECRET_ACCESS_KEY"},
    {"s3_session_token", &Config::s3_session_token, "", "Session token", "AWS_SESSION_TOKEN"},
    {"s3_credentials_file", &Config::s3_credentials_file, "", "An AWS credentials file",
     "AWS_SHARED_CREDENTIALS_FILE"},
    {"s3_profile", &Config::s3_profile, "default", "The profile in that file", "AWS_PROFILE"},
    {"s3_credentials_command", &Config::s3_credentials_command, "",
     "A command that prints credentials, as for credential_process"},
    {"s3_credentials_url", &Config::s3_credentials_url, "", "A container's credentials endpoint",
     "AWS_CONTAINER_CREDENTIALS_FULL_URI"},
    {"s3_addressing", &Config::s3_addressing, "auto", "Where the bucket goes: path or virtual"},
    {"s3_ca_file", &Config::s3_ca_file, "", "Certificate authorities to trust", "AWS_CA_BUNDLE"},
    {"s3_part_size", &Config::s3_part_size, "128MB", "A larger file is uploaded in parts"},
    {"pool_size", &Config::pool_size, "10", "Database connections for requests"},
    {"max_streams", &Config::max_streams, "16000", "Open event streams"},
    {"max_file_size", &Config::max_file_size, "4GB", "The largest upload"},
    {"stream_buffer", &Config::stream_buffer, "1MB", "How far a stream's reader may fall behind"},
    {"request_timeout", &Config::request_timeout, "30s", "How long a client may stall"},
    {"query_timeout", &Config::query_timeout, "5min", "How long a statement may take"},
    {"drain_timeout", &Config::drain_timeout, "30s", "How long SIGTERM waits for requests"},
    {"poll_interval", &Config::poll_interval, "200ms", "Between reads of events without NOTIFY"},
    {"ping_interval", &Config::ping_interval, "15s", "Between pings on a quiet stream"},
    {"sweep_interval", &Config::sweep_interval, "30s", "Between runs of dag.sweep()"},
    {"orphan_age", &Config::orphan_age, "1h", "When an unreferenced file is quarantined"},
    {"quarantine_time", &Config::quarantine_time, "14d", "How long it is then kept"},
    {"url_lifetime", &Config::url_lifetime, "15min", "How long a signed download URL works"},
};

using Units = std::map<std::string, double>;
const Units size_units = {{"", 1}, {"kb", 1 << 10}, {"mb", 1 << 20}, {"gb", 1 << 30}};
const Units time_units = {{"", 1e3},    {"ms", 1},   {"s", 1e3},
                          {"min", 6e4}, {"h", 36e5}, {"d", 864e5}};

std::uint64_t quantity(const Setting& setting, const std::string& text, const Units& units,
                       double most) {
    double number = 0;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
    const auto unit = units.find(to_lower(trim(end)));
    const double value = unit == units.end() ? 0 : number * unit->second;
    if (!(value >= 1 && value <= most)) {
        throw std::invalid_argument(setting.name + " must be a positive amount such as " +
                                    setting.fallback + ", not \"" + text + "\"");
    }
    return static_cast<std::uint64_t>(value);
}

void assign(Config& config, const Setting& setting, const List& values) {
    const std::string last = values.empty() ? "" : values.back();
    if (const auto* text = std::get_if<0>(&setting.field)) {
        config.*(*text) = last;
    } else if (const auto* list = std::get_if<1>(&setting.field)) {
        for (const auto& value : values) {
            for (const auto piece : split(value, ',')) {
                (config.*(*list)).emplace_back(trim(piece));
            }
        }
        std::erase(config.*(*list), "");
    } else if (const auto* count = std::get_if<2>(&setting.field)) {
        config.*(*count) = quantity(setting, last, size_units, 1e15);
    } else {
        config.*std::get<3>(setting.field) =
            Config::Duration(quantity(setting, last, time_units, 1e11));
    }
}

Values read_file(const std::string& path, Config& config) try {
    const YAML::Node root = YAML::LoadFile(path);
    if (!root.IsMap() && !root.IsNull()) {
        throw YAML::Exception(root.Mark(), "expected lines of the form name: value");
    }
    Values values;
    for (const auto& entry : root) {
        const auto name = entry.first.as<std::string>();
        const YAML::Node value = entry.second;
        if (name == "modules") {
            for (const auto& setting : value["subscriptions"]) {
                config.database_settings.emplace_back(setting.first.as<std::string>(),
                                                      setting.second.as<std::string>());
            }
        } else if (std::ranges::find(settings, name, &Setting::name) == std::end(settings)) {
            throw YAML::Exception(entry.first.Mark(), "unknown setting \"" + name + "\"");
        } else if (!value.IsNull()) {
            values[name] = value.IsSequence() ? value.as<List>() : List{value.as<std::string>()};
        }
    }
    return values;
} catch (const YAML::Exception& error) {
    throw std::invalid_argument(path + ": " + error.what());
}

const char* from_environment(const Setting& setting) {
    std::string variable = "PG_DAG_RELAY_" + setting.name;
    std::ranges::transform(variable, variable.begin(), ::toupper);
    return std::getenv(variable.c_str());
}

List choose(const Setting& setting, const List& flags, const Values& file) {
    if (!flags.empty()) {
        return flags;
    }
    if (const char* value = from_environment(setting)) {
        return {value};
    }
    if (file.contains(setting.name)) {
        return file.at(setting.name);
    }
    const char* common = setting.common_variable ? std::getenv(setting.common_variable) : nullptr;
    return {common ? common : setting.fallback};
}

}  // namespace

std::optional<Config> load_config(int argc, char** argv) {
    CLI::App app("Serves a pg_dag database over HTTP, with live events and files.", "pg_dag_relay");
    app.set_version_flag("--version", PG_DAG_VERSION);
    app.footer("--pool-size is also PG_DAG_RELAY_POOL_SIZE, and pool_size in the file; and so on.");
    app.get_formatter()->column_width(42);
    auto* path = app.add_option("--config")->description("A YAML file of settings");
    path->envname("PG_DAG_RELAY_CONFIG")->type_name("FILE");
    auto* check = app.add_flag("--check-storage")
                      ->description("List missing, damaged and unreferenced files, and exit");
    auto* adopt = app.add_flag("--adopt-storage")
                      ->description("Make the storage this database's after a restore, and exit");
    auto* admin = app.add_option("--create-admin")
                      ->description("Make this user an admin, print a token, and exit");
    admin->type_name("NAME")->excludes(check)->excludes(adopt);
    check->excludes(adopt);
    std::map<std::string, CLI::Option*> flags;
    for (const auto& setting : settings) {
        std::string flag = "--" + setting.name;
        std::ranges::replace(flag, '_', '-');
        flags[setting.name] = app.add_option(flag)->description(setting.help)->take_all();
        flags[setting.name]->type_name("VALUE")->default_str(setting.fallback);
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        app.exit(request);
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        throw std::invalid_argument(error.what());
    }

    Config config;
    config.checks_storage = !check->empty();
    config.adopts_storage = !adopt->empty();
    if (!admin->empty()) {
        config.new_admin = admin->results().back();
    }
    const Values file = path->empty() ? Values() : read_file(path->results().back(), config);
    for (const auto& setting : settings) {
        assign(config, setting, choose(setting, flags[setting.name]->results(), file));
    }
    const List levels = {"debug", "info", "warning", "error"};
    if (std::ranges::find(levels, config.log_level) == levels.end()) {
        throw std::invalid_argument("log_level must be debug, info, warning or error, not \"" +
                                    config.log_level + "\"");
    }
    if (!config.user_header.empty() && config.trusted_proxies.empty()) {
        throw std::invalid_argument(
            "user_header needs trusted_proxy, the addresses that may send it");
    }
    return config;
}

}  // namespace dag::relay
