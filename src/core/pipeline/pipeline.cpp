#include "core/pipeline/pipeline.hpp"

#include "core/graph/shortest_path.hpp"
#include "core/graph/topological_order.hpp"
#include "core/pipeline/pipeline_paths.hpp"
#include "core/text/text.hpp"

namespace dag {
namespace {

template <class Text>
void sort_distinct(std::vector<Text>& texts) {
    interruptible_sort(texts);
    texts.erase(std::unique(texts.begin(), texts.end()), texts.end());
}

void refuse_cycle(const std::vector<Stage>& stages, const std::vector<StageLinks::Link>& links) {
    std::vector<Edge> edges;
    edges.reserve(links.size());
    for (const StageLinks::Link& link : links) {
        edges.push_back(link.stages);
    }
    std::vector<Node> order;
    std::vector<Node> cycle = sort_or_find_cycle(static_cast<Node>(stages.size()), edges, order);
    if (cycle.empty()) {
        return;
    }
    std::rotate(cycle.begin(), std::min_element(cycle.begin(), cycle.end()), cycle.end());

    constexpr std::size_t max_files = 20;
    std::vector<std::string> names;
    std::string files;
    for (std::size_t i = 0; i < cycle.size(); ++i) {
        names.push_back(stages[cycle[i]].name);
        if (i < max_files) {
            const Edge edge{cycle[i], cycle[(i + 1) % cycle.size()]};
            const auto at = std::find(edges.begin(), edges.end(), edge) - edges.begin();
            files += (i > 0 ? ", " : "") + in_quotes(links[at].dep);
        }
    }
    const Error error = CycleError("the pipeline", names);
    throw Error(error.sqlstate,
                std::string(error.what()) + " (through " + files +
                    (cycle.size() > max_files ? ", ...)" : ")"),
                error.detail);
}

}  // namespace

Stage::Stage(std::string stage_name, std::vector<std::string> given_deps,
             std::vector<std::string> given_outs, std::string_view wdir)
    : name(std::move(stage_name)), deps(std::move(given_deps)), outs(std::move(given_outs)) {
    for (std::string& dep : deps) {
        dep = dep.starts_with(stage_prefix) ? dep : normalize_path(dep, wdir);
    }
    for (std::string& out : outs) {
        out = normalize_path(out, wdir);
    }
    sort_distinct(deps);
    sort_distinct(outs);
}

void Stage::add_deps(const std::vector<std::string>& normalized) {
    if (!normalized.empty()) {
        deps.insert(deps.end(), normalized.begin(), normalized.end());
        sort_distinct(deps);
    }
}

StageLinks link_stages(const std::vector<Stage>& stages) {
    InterruptPoll poll;
    boost::unordered_flat_map<std::string_view, Node> numbers;
    PathIndex index;
    std::vector<std::pair<Node, std::string_view>> outs;
    for (Node number = 0; number < stages.size(); ++number) {
        const Stage& stage = stages[number];
        if (stage.name.empty() || !numbers.emplace(stage.name, number).second) {
            throw Error(sqlstate::bad_argument,
                        stage.name.empty()
                            ? "a stage name must not be empty"
                            : "stage " + in_quotes(stage.name) + " is defined twice");
        }
        for (const std::string& out : stage.outs) {
            poll.tick();
            index.for_each_overlap(out, [&](std::size_t other) {
                throw Error(sqlstate::bad_argument,
                            "out " + in_quotes(out) + " of stage " + in_quotes(stage.name) +
                                (out == outs[other].second ? " duplicates" : " overlaps") +
                                " out " + in_quotes(outs[other].second) + " of stage " +
                                in_quotes(stages[outs[other].first].name));
            });
            index.add(out);
            outs.emplace_back(number, out);
        }
    }

    StageLinks result;
    std::vector<Node> last_linked_to(stages.size(), UINT32_MAX);
    for (Node target = 0; target < stages.size(); ++target) {
        const std::string& name = stages[target].name;
        for (const std::string& dep : stages[target].deps) {
            bool is_produced = false;
            const auto link = [&](Node source) {
                poll.tick();
                is_produced = true;
                if (std::exchange(last_linked_to[source], target) != target) {
                    result.links.push_back({{source, target}, dep});
                }
            };
            if (dep.starts_with(stage_prefix)) {
                const auto named = numbers.find(std::string_view(dep).substr(stage_prefix.size()));
                if (named == numbers.end()) {
                    throw Error(sqlstate::bad_argument, "stage " + in_quotes(name) +
                                                            " depends on " + in_quotes(dep) +
                                                            ", and there is no such stage");
                }
                link(named->second);
                continue;
            }
            index.for_each_overlap(dep, [&](std::size_t out) { link(outs[out].first); });
            if (!is_produced) {
                result.external_inputs.push_back(dep);
            }
        }
    }
    sort_distinct(result.external_inputs);
    refuse_cycle(stages, result.links);
    return result;
}

}  // namespace dag
