// What the views, and the functions written in SQL, need to respect rights to single graphs.
#include "graph/read/reader.hpp"
#include "graph/read/rights.hpp"
#include "pg/boundary/call.hpp"
#include "pg/server/roles.hpp"

namespace dag::graph {

namespace {

// It is asked for each column of each row.
bool is_shown(GraphId id) {
    static std::uint64_t version = 0;
    static boost::unordered_flat_map<GraphId, bool> answers;
    if (const std::uint64_t current = rights_version();
        std::exchange(version, current) != current) {
        answers = {};
    }
    auto known = answers.find(id);
    if (known == answers.end()) {
        Reader reader;
        const Graph* graph = may_read_all() ? nullptr : reader.find(id);
        known =
            answers.emplace(id, may_read_all() || (graph != nullptr && !graph->is_hidden)).first;
    }
    return known->second;
}

}  // namespace

PG_DAG_FUNCTION(dag_is_shown) {
    call.return_value(call.is_null(1) ? is_shown(call.int4(0)) : may_read(call.text(1)));
}

PG_DAG_FUNCTION(dag_masked) {
    if (is_shown(call.int4(0))) {
        call.return_datum(call.datum(1));
    } else {
        call.return_value({});
    }
}

PG_DAG_FUNCTION(dag_may_read) {
    call.return_value(call.is_null(0) ? may_read_all() : may_read(call.text(0)));
}

PG_DAG_FUNCTION(dag_may_read_id) {
    call.return_value(is_shown(call.int4(0)));
}

PG_DAG_FUNCTION(dag_may_see_item) {
    call.return_value(may_see_item(call.text(0)));
}

// A SECURITY DEFINER function cannot tell who called it, so these stand in front of such functions.
PG_DAG_FUNCTION(dag_call_as_caller) {
    pg::call_private_twin(call);
}

PG_DAG_FUNCTION(dag_read_as_caller) {
    call.require({"graph"});
    indexes->refuse_as_stored(call.text(0));
    require_reading(call.text(0));
    pg::call_private_twin(call);
}

PG_DAG_FUNCTION(dag_write_as_caller) {
    call.require({"graph"});
    indexes->refuse_as_stored(call.text(0));
    require_writing(call.text(0));
    pg::call_private_twin(call);
}

}  // namespace dag::graph
