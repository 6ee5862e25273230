#include "features/attach/row_log.hpp"

#include "graph/store/records.hpp"
#include "graph/write/checks.hpp"
#include "pg/server/server.hpp"

namespace dag::attach {
namespace {

using pg::UserTable;

constexpr Node max_texts = (limits::highest_number - limits::highest_stored_number) / 2;

bool adds_edge(const RowChange& change) {
    return change.rows > 0 && change.pair.is_edge();
}

std::string in_own_form(const UserTable& table, const UserTable::Values& values,
                        UserTable::Role role) {
    const std::string_view text = values.at(role).value();
    return pg::in_key_form(text, pg::key_form_of(table.columns.at(role).kind))
        .value_or(std::string(text));
}

}  // namespace

RowLog::RowLog(Origin origin)
    : origin(std::move(origin)),
      first_number_(limits::highest_stored_number +
                    static_cast<Node>(pg::random_int8()) % max_texts) {
    texts.add("");
}

Text RowLog::add_key(pg::OptionalText value, const char* column) {
    if (!value) {
        return 0;
    }
    // The text of a uuid has that form already.
    const auto other = origin.key_form.empty() || origin.key_form == "uuid"
                           ? std::nullopt
                           : pg::in_key_form(*value, origin.key_form);
    return texts.add(graph::checked_key(other ? *other : *value, column));
}

void RowLog::add(const UserTable& table, const UserTable::Values& values, std::int32_t rows) {
    if (texts.size() + 4 > max_texts || size() == UINT32_MAX - 1) {
        throw Error(sqlstate::past_limit, "a transaction has changed too many rows of one graph");
    }
    RowChange change{{add_key(values[UserTable::source], "a value of the source column"),
                      add_key(values[UserTable::target], "a value of the target column")},
                     0,
                     rows};
    if (change.pair.source == 0) {
        std::swap(change.pair.source, change.pair.target);
    }
    if (change.pair.source == 0) {
        return;
    }
    if (change.pair.is_edge() && values[UserTable::type]) {
        const std::string type = in_own_form(table, values, UserTable::type);
        if (graph::checked_type(type, "a value of the type column") != graph::default_edge_type) {
            change.pair.type = texts.add(type);
        }
    }
    if (change.pair.is_edge() && table.columns[UserTable::weight].number != 0) {
        const std::string_view weight = values[UserTable::weight].value_or("1");
        graph::checked_weight(weight, "a value of the weight column");
        change.weight = texts.add(weight);
    }

    newest_.resize(texts.size());
    std::uint32_t& out = newest_[change.pair.source][0];
    std::uint32_t& in = newest_[change.pair.target][1];
    entries_.push_back({change, {out, in}});
    if (adds_edge(change)) {
        out = in = size();
    }
}

void RowLog::truncate(std::uint32_t size) noexcept {
    for (; entries_.size() > size; entries_.pop_back()) {
        const auto& [change, previous] = entries_.back();
        newest_[change.pair.source][0] = previous[0];
        newest_[change.pair.target][1] = previous[1];
    }
}

std::vector<RowChange> RowLog::net(Range range) const {
    std::vector<RowChange> changes;
    changes.reserve(range.end - range.begin);
    for (std::uint32_t place = range.begin; place < range.end; ++place) {
        changes.push_back((*this)[place]);
    }
    const auto identity = [](const RowChange& change) {
        return std::tie(change.pair.target, change.pair.source, change.pair.type, change.weight);
    };
    interruptible_sort(changes, [&](const RowChange& left, const RowChange& right) {
        return identity(left) < identity(right);
    });
    std::size_t kept = 0;
    for (const RowChange& change : changes) {
        if (kept == 0 || identity(changes[kept - 1]) != identity(change)) {
            changes[kept++] = change;
        } else {
            changes[kept - 1].rows += change.rows;
            kept -= changes[kept - 1].rows == 0 ? 1 : 0;
        }
    }
    changes.resize(kept);
    return changes;
}

std::string_view RowLog::type_of(const Pair& pair) const {
    return pair.type == 0 ? graph::default_edge_type : texts[pair.type];
}

std::string in_stored_form(const Follower& follower, const UserTable& table,
                           std::string_view graph) {
    if (graph == follower.graph) {
        return follower.graph;
    }
    UserTable::Values values;
    values[UserTable::scope] = graph.substr(follower.graph.size() + 1);
    return follower.graph + '/' + in_own_form(table, values, UserTable::scope);
}

std::string_view graph_of_row(const Follower& follower, const UserTable& table,
                              const UserTable::Values& values, std::string& buffer) {
    if (!values[UserTable::scope]) {
        return follower.graph;
    }
    buffer.assign(follower.graph)
        .append(1, '/')
        .append(in_own_form(table, values, UserTable::scope));
    return graph::checked_graph_name(buffer);
}

}  // namespace dag::attach
