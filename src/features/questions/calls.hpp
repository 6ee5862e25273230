// The questions' arguments and results. A key that is NULL or unknown is no error.
#pragma once

#include "core/base/error.hpp"
#include "core/base/interrupts.hpp"
#include "core/text/decimal.hpp"
#include "core/text/text.hpp"
#include "graph/api/arguments.hpp"
#include "graph/read/reader.hpp"
#include "pg/boundary/call.hpp"
#include "pg/values/keys.hpp"

namespace dag::questions {

// The first argument of every question.
inline graph::Graph& open_graph(const pg::Call& call, graph::Reader& reader) {
    call.require({"graph"});
    return reader.open_any(call.text(0));
}

// The same, for a question whose keys come back in that type, to be joined with. An index has the
// keys of citext in lower case, and as text they would equal only some of their rows.
inline graph::Graph& open_graph(const pg::Call& call, graph::Reader& reader,
                                std::uint32_t key_type) {
    graph::Graph& graph = open_graph(call, reader);
    if (graph.source() != nullptr && graph.header().key_form == "citext" &&
        pg::kind_of(key_type) != pg::ValueKind::citext) {
        throw Error(sqlstate::bad_argument,
                    "the keys of graph " + in_quotes(graph.header().name) + " have type citext",
                    "Keys come back in the type of the key that was given, and another type would "
                    "compare their case.",
                    "Cast the key to citext.");
    }
    return graph;
}

inline std::optional<Node> find_key(graph::Graph& graph, pg::OptionalText key) {
    return key ? graph.find(*key) : std::nullopt;
}

// The node that an argument of any type names.
inline std::optional<Node> find_given(graph::Graph& graph, const pg::Call& call, int argument) {
    return call.is_null(argument) ? std::nullopt : graph.find(graph::key_argument(call, argument));
}

// The value may lie in `buffer`.
inline pg::Number to_numeric(const Decimal& number, std::string& buffer) {
    const std::optional<std::int64_t> whole = number.to_integer();
    return whole ? pg::Number{{}, *whole} : pg::Number{buffer = number.to_text()};
}

// In the order of their bytes.
inline void return_keys(pg::Call& call, graph::Graph& graph, const std::vector<Node>& nodes) {
    std::vector<std::string_view> keys;
    keys.reserve(nodes.size());
    for (const Node node : nodes) {
        keys.push_back(graph.key(node));
    }
    interruptible_sort(keys);
    call.return_columns(keys.size(), [&](int, pg::Column& column) { column.add(keys); });
}

inline void return_no_rows(pg::Call& call) {
    call.return_columns(0, [](int, pg::Column&) {});
}

}  // namespace dag::questions
