// Reading a dvc.yaml.
#include "formats/dvc/stages.hpp"

#include <algorithm>
#include <set>

#include "core/text/text.hpp"
#include "formats/base/problem.hpp"
#include "formats/dvc/expansion.hpp"
#include "formats/dvc/schema.hpp"
#include "formats/dvc/templates.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;

constexpr const char* default_params = "params.yaml";

void merge(json::object& into, const json::object& from) {
    for (const auto& [key, value] : from) {
        if (json::value& there = into[key]; there.is_object() && value.is_object()) {
            merge(there.get_object(), value.get_object());
        } else {
            there = value;
        }
    }
}

class StageReader {
public:
    StageReader(const Path& file, const Project& project, ParamFiles& param_files)
        : file_(file), folder_(file.parent_path()), project_(project), param_files_(param_files) {
        if (folder_ != project.top()) {
            address_prefix_ = file.lexically_relative(project.top()).string() + ':';
        }
    }

    std::vector<DvcStage> read(const json::object& top, const Lines& lines) {
        if (const json::value* params = param_files_.load(folder_ / default_params);
            params != nullptr && params->is_object()) {
            globals_ = params->get_object();
        }
        within(lines["vars"], "", [&] { add_vars(top, folder_, globals_); });
        const json::value* all = top.if_contains("stages");
        if (all == nullptr || all->is_null()) {
            return {};
        }
        within(lines["stages"], "", [&] { as_map(*all, "stages"); });
        for (const auto& stage : all->get_object()) {
            const Lines& own = lines["stages"][stage.key()];
            within(own, "stage " + in_quotes(stage.key()) + ": ",
                   [&] { expand(std::string(stage.key()), as_map(stage.value(), "it"), own); });
        }
        return std::move(stages_);
    }

private:
    // Adds the place to what `step` throws. It may narrow the place by setting `line_`.
    void within(const Lines& lines, const std::string& subject, FunctionRef<void()> step) {
        line_ = lines.line;
        try {
            step();
        } catch (const Problem& problem) {
            throw Problem(at_line(file_, line_, subject + problem.what()));
        }
    }

    // Each is a mapping, FILE, or FILE:KEY,KEY.
    void add_vars(const json::object& owner, const Path& wdir, json::object& scope) {
        for (const json::value& entry : list_in(owner, "vars")) {
            if (!entry.is_string()) {
                merge(scope, as_map(entry, "an entry of vars"));
                continue;
            }
            const std::string text(entry.get_string());
            const std::size_t colon = std::min(text.find(':'), text.size());
            const std::string file = text.substr(0, colon);
            const json::value* loaded = param_files_.load(wdir / file);
            if (loaded == nullptr) {
                throw Problem("the vars file " + file + " does not exist");
            }
            for (const auto& [key, value] : as_map(*loaded, "the vars file " + file)) {
                if (colon == text.size() ||
                    (',' + text.substr(colon + 1) + ',').find(',' + std::string(key) + ',') !=
                        text.npos) {
                    merge(scope, json::object{{key, value}});
                }
            }
        }
    }

    void expand(const std::string& name, const json::object& definition, const Lines& lines) {
        const std::size_t room = max_stages - std::min(stages_.size(), max_stages);
        if (const json::value* items = definition.if_contains("foreach")) {
            const json::value* given = definition.if_contains("do");
            if (given == nullptr) {
                throw Problem("foreach needs a do");
            }
            const json::object& body = as_map(*given, "do");
            line_ = lines["foreach"].line;
            expand_foreach(interpolate(*items, {&globals_}), room,
                           [&](const std::string& suffix, json::object locals) {
                               add_stage(name + '@' + suffix, body, std::move(locals), lines["do"]);
                           });
        } else if (const json::value* matrix = definition.if_contains("matrix")) {
            line_ = lines["matrix"].line;
            expand_matrix(interpolate(*matrix, {&globals_}), room,
                          [&](const std::string& suffix, json::object locals) {
                              add_stage(name + '@' + suffix, definition, std::move(locals), lines);
                          });
        } else {
            add_stage(name, definition, {}, lines);
        }
    }

    void add_stage(const std::string& name, const json::object& body, json::object locals,
                   const Lines& lines) {
        if (!names_.insert(name).second) {
            throw Problem("the name " + in_quotes(name) + " is given twice");
        }
        const Scopes scopes{&globals_, &locals};
        DvcStage stage{address_prefix_ + name, name, file_, folder_};
        if (const json::value* wdir = body.if_contains("wdir"); wdir && *wdir != "") {
            line_ = lines["wdir"].line;
            stage.wdir = project_.locate(
                project_.resolve(as_path(interpolate(*wdir, scopes), "wdir"), folder_));
        }
        line_ = lines["vars"].line;
        add_vars(body, stage.wdir, locals);

        for (const auto& [member, given] : body) {
            line_ = lines[member].line;
            if (member == "desc" || member == "meta") {
                stage.notes[member] = given;
            } else if (member != "vars" && member != "matrix") {
                read_member(stage, member, given, scopes, lines[member]);
            }
        }
        // What DVC calls a callback stage.
        stage.is_always_changed |= !stage.cmd.is_null() && stage.deps.empty() &&
                                   stage.outs.empty() && stage.params.empty();
        stages_.push_back(std::move(stage));
    }

    void read_member(DvcStage& stage, std::string_view name, const json::value& given,
                     const Scopes& scopes, const Lines& lines) const {
        const auto filled = [&] { return json::object{{name, interpolate(given, scopes)}}; };
        if (name == "cmd") {
            stage.cmd = interpolate(given, scopes);
        } else if (name == "frozen") {
            stage.is_frozen = flag_in(filled(), name);
        } else if (name == "always_changed") {
            stage.is_always_changed = flag_in(filled(), name);
        } else if (name == "params") {
            read_params(stage, list_in(filled(), name), lines);
        } else if (name == "deps" || name == "outs" || name == "metrics" || name == "plots") {
            read_paths(name == "deps" ? stage.deps : stage.outs, list_in(filled(), name),
                       stage.wdir, "an entry of " + std::string(name));
        }
    }

    // An entry is a path, or a mapping from one to its options.
    void read_paths(std::vector<std::string>& paths, const json::array& entries, const Path& wdir,
                    const std::string& what) const {
        for (const json::value& entry : entries) {
            if (!entry.is_object()) {
                paths.push_back(project_.resolve(as_path(entry, what), wdir));
                continue;
            }
            for (const auto& member : entry.get_object()) {
                paths.push_back(project_.resolve(as_path(json::string(member.key()), what), wdir));
            }
        }
    }

    // An entry is a key of params.yaml, or a mapping from a file to its keys.
    void read_params(DvcStage& stage, const json::array& entries, const Lines& lines) const {
        const auto add = [&](const std::string& file, const std::string& key, bool is_default,
                             const Lines& place) {
            stage.params.push_back(
                {file, project_.resolve(file, stage.wdir), key, is_default, place.line});
        };
        for (std::size_t i = 0; i < entries.size(); ++i) {
            const json::object* files = entries[i].if_object();
            if (files == nullptr) {
                add(default_params, spell_value(entries[i]), true, lines[i]);
                continue;
            }
            for (const auto& member : *files) {
                const std::string file(member.key());
                const json::array& keys = list_in(*files, file);
                // The file's name may have been a template.
                const Lines& listed = lines[i].children.size() == 1
                                          ? lines[i].children.begin()->second
                                          : lines[i][file];
                if (keys.empty()) {
                    add(file, "", false, listed);
                }
                for (std::size_t k = 0; k < keys.size(); ++k) {
                    add(file, spell_value(keys[k]), false, listed[k]);
                }
            }
        }
    }

    const Path& file_;
    Path folder_;
    const Project& project_;
    ParamFiles& param_files_;
    std::string address_prefix_;
    json::object globals_;
    std::vector<DvcStage> stages_;
    std::set<std::string> names_;
    int line_ = 1;
};

}  // namespace

DvcFile read_dvc_yaml(const Path& path, const Project& project, ParamFiles& param_files) {
    Lines lines;
    const json::value content = read_yaml(path, &lines);
    if (content.is_null()) {
        return {{}, {}, false};
    }
    const json::object& top = as_map(content, shown_path(path));
    return {StageReader(path, project, param_files).read(top, lines),
            check_dvc_yaml(path, top, lines), top.contains("stages")};
}

}  // namespace dag::formats
