#include "formats/dvc/schema.hpp"

#include "core/text/text.hpp"
#include "formats/base/problem.hpp"
#include "formats/dvc/templates.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;

// Lists of names, each between spaces.
constexpr std::string_view top_members = " stages vars params metrics plots artifacts datasets ";
constexpr std::string_view foreach_members = " foreach do ";
constexpr std::string_view stage_members =
    " cmd wdir deps params outs metrics plots vars matrix frozen always_changed desc meta ";
constexpr std::string_view out_members =
    " cache persist checkpoint remote push desc type labels meta ";
constexpr std::string_view plot_members =
    " cache persist checkpoint remote push desc type labels meta template x y x_label y_label"
    " title header ";
constexpr std::string_view pointer_members =
    " outs deps wdir md5 frozen locked always_changed desc meta ";

class Checker {
public:
    explicit Checker(const Path& file) : file_(file) {}

    void check_members(const json::value& value, const Lines& lines, std::string_view known,
                       const std::string& owner) {
        if (!value.is_object()) {
            return;
        }
        for (const auto& member : value.get_object()) {
            const std::string key(member.key());
            if (key.find(' ') != key.npos || known.find(' ' + key + ' ') == known.npos) {
                warn(lines[key], owner + " has the unknown member " + in_quotes(key));
            }
        }
    }

    void check_stage(std::string_view name, const json::value& stage, const Lines& lines) {
        const std::string owner = "stage " + in_quotes(name);
        const json::object* map = stage.if_object();
        if (map == nullptr || !map->contains("foreach")) {
            check_body(stage, lines, owner);
            return;
        }
        check_members(stage, lines, foreach_members, owner);
        if (const json::value* body = map->if_contains("do")) {
            check_body(*body, lines["do"], owner);
        }
    }

    std::vector<std::string> warnings;

private:
    void warn(const Lines& lines, const std::string& message) {
        warnings.push_back(at_line(file_, lines.line, message));
    }

    void check_body(const json::value& body, const Lines& lines, const std::string& owner) {
        if (!body.is_object()) {
            return;
        }
        check_members(body, lines, stage_members, owner);
        if (const json::value* cmd = body.get_object().if_contains("cmd"); !cmd || cmd->is_null()) {
            warn(lines, owner + " has no cmd");
        }
        for (const std::string_view name : {"outs", "metrics", "plots"}) {
            if (const json::value* outs = body.get_object().if_contains(name);
                outs != nullptr && outs->is_array()) {
                check_outs(outs->get_array(), lines[name],
                           name == "plots" ? plot_members : out_members);
            }
        }
    }

    void check_outs(const json::array& outs, const Lines& lines, std::string_view known) {
        for (std::size_t i = 0; i < outs.size(); ++i) {
            if (const json::object* entry = outs[i].if_object()) {
                for (const auto& [path, options] : *entry) {
                    check_members(options, lines[i][path], known, "out " + in_quotes(path));
                }
            }
        }
    }

    const Path& file_;
};

}  // namespace

std::vector<std::string> check_dvc_yaml(const Path& file, const json::object& top,
                                        const Lines& lines) {
    Checker checker(file);
    checker.check_members(top, lines, top_members, "the file");
    if (const json::value* stages = top.if_contains("stages"); stages && stages->is_object()) {
        for (const auto& [name, stage] : stages->get_object()) {
            checker.check_stage(name, stage, lines["stages"][name]);
        }
    }
    return std::move(checker.warnings);
}

std::vector<std::string> check_pointer_file(const Path& file, const json::object& top,
                                            const Lines& lines) {
    Checker checker(file);
    checker.check_members(top, lines, pointer_members, "the file");
    return std::move(checker.warnings);
}

const json::object& as_map(const json::value& value, std::string_view what) {
    if (!value.is_object()) {
        throw Problem(std::string(what) + " must be a mapping");
    }
    return value.get_object();
}

const json::array& list_in(const json::object& map, std::string_view name) {
    static const json::array empty;
    const json::value* value = map.if_contains(name);
    if (value != nullptr && !value->is_array() && !value->is_null()) {
        throw Problem(std::string(name) + " must be a list");
    }
    return value != nullptr && value->is_array() ? value->get_array() : empty;
}

bool flag_in(const json::object& map, std::string_view name) {
    const json::value* value = map.if_contains(name);
    if (value != nullptr && !value->is_bool()) {
        throw Problem(std::string(name) + " must be true or false");
    }
    return value != nullptr && value->get_bool();
}

std::string as_path(const json::value& value, std::string_view what) {
    if (value.is_structured() || value.is_null() || value == "") {
        throw Problem(std::string(what) + " must be a path");
    }
    return spell_value(value);
}

}  // namespace dag::formats
