#include "graph/write/checks.hpp"

#include "core/base/error.hpp"
#include "core/base/limits.hpp"
#include "core/text/text.hpp"

namespace dag::graph {
namespace {

std::string_view checked_length(std::string_view text, std::size_t limit, const Place& place) {
    if (text.size() > limit) {
        place.refuse("has " + std::to_string(text.size()) + " bytes, and the limit is " +
                         std::to_string(limit),
                     sqlstate::past_limit);
    }
    return text;
}

std::string_view checked_name(std::string_view name, std::size_t limit, const Place& place) {
    if (name.empty()) {
        place.refuse("must not be empty");
    }
    return checked_length(name, limit, place);
}

Graph& unless_managed(Graph& graph, bool is_managed) {
    if (is_managed) {
        const Header& header = graph.header();
        throw Error(sqlstate::wrong_state, "graph " + in_quotes(header.name) +
                                               " is maintained by dag." + header.managed_by);
    }
    return graph;
}

}  // namespace

std::string Place::to_text() const {
    const std::string parent = parent_ == nullptr ? "" : parent_->to_text();
    if (index_ >= 0) {
        return parent + '[' + std::to_string(index_) + ']';
    }
    return (parent.empty() ? "" : parent + '.') + abbreviate(name_, 200);
}

void Place::refuse(const std::string& complaint, const char* sqlstate) const {
    throw Error(sqlstate, to_text() + ' ' + complaint);
}

std::string_view checked_graph_name(std::string_view name) {
    if (name.starts_with(reserved_prefix)) {
        throw Error(
            sqlstate::bad_argument, "graph name " + in_quotes(name) + " is reserved", {},
            "Graphs whose names start with \"item:\" come and go with items and their revisions.");
    }
    return checked_name(name, limits::graph_name_bytes, "graph");
}

std::string_view checked_key(std::string_view key, const Place& place) {
    return checked_name(key, limits::key_bytes, place);
}

std::string_view checked_type(std::string_view type, const Place& place) {
    return checked_name(type, limits::type_bytes, place);
}

pg::OptionalText checked_hash(pg::OptionalText hash, const Place& place) {
    checked_length(hash.value_or(""), limits::hash_bytes, place);
    return hash;
}

Decimal checked_weight(std::string_view weight, const Place& place) {
    const std::optional<Decimal> number = Decimal::parse(weight);
    if (!number) {
        place.refuse("is " + in_quotes(weight) + ", which is not a finite number");
    }
    return *number;
}

pg::Json checked_kind(pg::Json value, pg::Json::Kind kind, const Place& place) {
    if (value.kind() != kind) {
        place.refuse("must be " + std::string(describe(kind)) +
                     (value.is_null() ? ", and is missing or null"
                                      : ", not " + std::string(describe(value.kind()))));
    }
    return value;
}

pg::StoredJson checked_metadata(pg::Json metadata, const Place& place) {
    return metadata.is_null() ? pg::StoredJson::empty_object()
                              : checked_kind(metadata, pg::Json::Kind::object, place).stored();
}

pg::OptionalText optional_string(pg::Json value, const Place& place) {
    return value.is_null() ? pg::OptionalText()
                           : checked_kind(value, pg::Json::Kind::string, place).string();
}

std::optional<std::int64_t> optional_integer(pg::Json value, std::int64_t lowest,
                                             std::int64_t highest, const Place& place) {
    if (value.is_null()) {
        return std::nullopt;
    }
    const std::optional<std::int64_t> integer =
        checked_kind(value, pg::Json::Kind::number, place).integer();
    if (!integer || *integer < lowest || *integer > highest) {
        place.refuse("must be a whole number from " + std::to_string(lowest) + " to " +
                     std::to_string(highest));
    }
    return integer;
}

Graph& with_free_structure(Graph& graph) {
    return unless_managed(graph, !graph.header().managed_by.empty());
}

Graph& managed_by(Graph& graph, std::string_view manager) {
    if (graph.header().managed_by != manager) {
        throw Error(sqlstate::wrong_state, "graph " + in_quotes(graph.header().name) +
                                               " is not maintained by dag." + std::string(manager));
    }
    return graph;
}

Graph& with_free_states(Graph& graph) {
    return unless_managed(graph, graph.header().manages_states);
}

}  // namespace dag::graph
