#include "features/questions/membership.hpp"

#include "core/graph/shortest_path.hpp"
#include "graph/api/arguments.hpp"
#include "graph/read/rights.hpp"
#include "pg/index/definition.hpp"
#include "pg/planner/questions.hpp"

namespace dag::questions {
namespace {

constexpr int types_argument = 3;
constexpr std::size_t cost_in_memory = 2;
constexpr std::size_t cost_in_graph = 32;
constexpr std::size_t first_attempt = 64;

bool reaches_in(Topology& topology, Slot from, Slot to, const graph::EdgeTypes& types) {
    if (types.are_all()) {
        return topology.reaches(from, to);
    }
    auto follows = types.in(topology);
    return topology.reaches(from, to, [&](Label label) { return follows(label); });
}

bool reaches_along(graph::Graph& graph, Node from, Node to, const graph::EdgeTypes& types) {
    if (Topology* topology = graph.cached()) {
        return reaches_in(*topology, topology->find(from).value(), topology->find(to).value(),
                          types);
    }
    return !shortest_path(from, to, [&](Node node, Direction direction, const auto& visit) {
                return graph.scan_edges(node, direction, [&](Node far, std::string_view label) {
                    return !types.include(label) || visit(far);
                });
            }).empty();
}

}  // namespace

Membership& Membership::of(const pg::Call& call) {
    return *static_cast<Membership*>(pg::kept_between_calls(
        call, []() -> void* { return new Membership(); },
        [](void* kept) { delete static_cast<Membership*>(kept); }));
}

std::string_view Membership::End::read(const pg::Call& call, int argument) {
    if (!type) {
        type.emplace(call.type_of(argument), pg::kind_of(call.type_of(argument)));
    }
    const std::string_view key =
        type->second == pg::ValueKind::other
            ? buffer = graph::key_argument(call, argument)
            : pg::text_of(call.datum(argument), type->first, type->second, buffer);
    if (key != last) {
        last = key;
        cost = 0;
        next_attempt = first_attempt;
        has_cone = false;
    }
    return key;
}

void Membership::start(const pg::Call& call) {
    call.require({"graph"});
    const std::pair moment(graph::rights_version(), pg::catalog_epoch());
    const bool has_types = !call.is_null(types_argument);
    const std::vector<std::string_view> types =
        has_types ? call.texts(types_argument, "edge_types") : std::vector<std::string_view>();
    if (moment == moment_ && call.text(0) == graph_ && has_types == type_names_.has_value() &&
        (!has_types || std::ranges::equal(types, *type_names_))) {
        return;
    }
    *this = {};
    moment_ = moment;
    graph_ = call.text(0);
    if (has_types) {
        type_names_.emplace(types.begin(), types.end());
        types_ = graph::EdgeTypes({type_names_->begin(), type_names_->end()});
    }
}

std::optional<bool> Membership::ask_memory(std::string_view from, std::string_view to) {
    if (!key_form_.empty()) {
        return std::nullopt;
    }
    if (topology_) {
        const std::optional<Slot> target = topology_->find(to);
        const std::optional<Slot> source = target ? topology_->find(from) : std::nullopt;
        return source && source != target && reaches_in(*topology_, *source, *target, types_);
    }
    return disproves_ && disproves_(from, to) ? std::optional(false) : std::nullopt;
}

bool Membership::ask_graph(std::string_view from, std::string_view to) {
    graph::Reader reader;
    graph::Graph& graph = reader.open_any(graph_);
    const std::optional<Node> source = graph.find(from);
    const std::optional<Node> target = source ? graph.find(to) : std::nullopt;
    const bool found = target && source != target && reaches_along(graph, *source, *target, types_);

    const std::string& form = graph.header().key_form;
    const auto has_that_form = [&](const End& end) {
        return end.type->second == pg::ValueKind::uuid
                   ? form == "uuid"
                   : end.type->second == pg::ValueKind::integer && form == "numeric";
    };
    key_form_ = has_that_form(ancestor_) && has_that_form(descendant_) ? "" : form;
    has_opened_ = true;
    // The transaction's own changes are made to such a topology in place.
    if (!graph.has_pending_changes) {
        topology_ = graph.share_cached();
        if (graph.source() != nullptr && !topology_ && !disproves_) {
            disproves_ = graph.source()->make_disproof();
        }
    }
    return found;
}

void Membership::find_cone(End& end, Direction direction) {
    end.next_attempt = 4 * end.cost;
    graph::Reader reader;
    graph::Graph& graph = reader.open_any(graph_);
    const std::optional<Node> start = graph.find(end.last);
    const graph::Levels levels =
        find_levels(reader, graph, start ? std::span(&*start, 1) : std::span<const Node>(),
                    {.direction = direction, .types = types_, .enough = end.cost});
    if (!levels.is_whole) {
        return;
    }
    end.cone_keys.clear();
    std::vector<std::string_view> keys;
    for (const graph::Levels::Run& run : std::span(levels.runs).subspan(1)) {
        levels.fill_keys(run, keys);
        for (const std::string_view key : keys) {
            end.cone_keys.append(key).append(1, '\0');
        }
    }
    end.cone = boost::unordered_flat_set<std::string_view>(levels.size());
    for (std::string_view rest = end.cone_keys; !rest.empty();) {
        rest.remove_prefix(end.cone.insert(rest.data()).first->size() + 1);
    }
    end.has_cone = true;
}

std::optional<bool> Membership::is_ancestor(const pg::Call& call, int ancestor, int descendant) {
    start(call);
    if (call.is_null(ancestor) || call.is_null(descendant)) {
        // For its errors.
        if (!has_opened_) {
            graph::Reader().open_any(graph_);
        }
        return std::nullopt;
    }
    const std::string_view from = ancestor_.read(call, ancestor);
    const std::string_view to = descendant_.read(call, descendant);
    if (ancestor_.has_cone || descendant_.has_cone) {
        const auto& cone = (ancestor_.has_cone ? ancestor_ : descendant_).cone;
        const std::string_view key = ancestor_.has_cone ? to : from;
        const std::optional<std::string> other =
            key_form_.empty() ? std::nullopt : pg::in_key_form(key, key_form_);
        return cone.contains(key) || (other && cone.contains(*other));
    }

    const std::optional<bool> known = ask_memory(from, to);
    const bool found = known ? *known : ask_graph(from, to);
    for (const auto& [end, direction] : {std::pair(&ancestor_, Direction::forward),
                                         std::pair(&descendant_, Direction::backward)}) {
        end->cost += known ? cost_in_memory : cost_in_graph;
        if (end->cost >= std::max(end->next_attempt, first_attempt)) {
            find_cone(*end, direction);
        }
    }
    return found;
}

}  // namespace dag::questions
