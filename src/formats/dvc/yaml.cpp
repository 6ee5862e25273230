#include "formats/dvc/yaml.hpp"

#include <yaml-cpp/depthguard.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <boost/algorithm/string/split.hpp>

#include "formats/base/problem.hpp"
#include "formats/dvc/numbers.hpp"

namespace dag::formats {
namespace {

namespace json = boost::json;

// Aliases can make a short file endless. Text counts as one value for each 64 bytes.
constexpr std::size_t max_values = 5'000'000;
constexpr int max_depth = 100;
// No message names anything deeper.
constexpr int max_depth_with_lines = 7;

constexpr std::string_view no_break_space = "\xC2\xA0";
constexpr const char* has_tab = "it is indented with a tab; YAML allows only spaces";
constexpr const char* has_no_break_space =
    "it has a no-break space (U+00A0) where YAML needs a plain space";
constexpr const char* is_too_deep = "the nesting is too large: more than 100 levels deep";

json::value plain_scalar(const std::string& text) {
    if (const std::optional<json::value> number = parse_number_literal(text)) {
        return *number;
    }
    if (text == "true" || text == "True" || text == "TRUE" || text == "false" || text == "False" ||
        text == "FALSE") {
        return text.size() == 4;
    }
    return json::string(text);
}

bool is_indented_with_tab(std::string_view line) {
    const std::size_t text = line.find_first_not_of(" \t");
    return text != line.npos && line[text] != '#' && line.find('\t') < text;
}

// In the indentation, after a list's dash, or after a key's colon.
bool has_misplaced_no_break_space(std::string_view line) {
    const std::size_t at = line.find(no_break_space);
    if (at == line.npos) {
        return false;
    }
    std::string_view before = line.substr(0, at);
    before.remove_prefix(std::min(before.find_first_not_of(" -"), before.size()));
    return before.empty() || (before.back() == ':' && before.find_first_of(" \"'#") == before.npos);
}

class Converter {
public:
    explicit Converter(const std::string& text) {
        boost::split(lines_, text, [](char c) { return c == '\n'; });
    }

    json::value convert(const YAML::Node& node, int depth, Lines* lines) {
        count_ += 1 + (node.IsScalar() ? node.Scalar().size() / 64 : 0);
        if (count_ > max_values || depth > max_depth) {
            throw YAML::Exception(node.Mark(), depth > max_depth
                                                   ? is_too_deep
                                                   : "it is too large, with its aliases expanded");
        }
        lines = depth < max_depth_with_lines ? lines : nullptr;
        if (node.IsSequence()) {
            return convert_list(node, depth, lines);
        }
        if (node.IsMap()) {
            return convert_map(node, depth, lines);
        }
        if (!node.IsScalar()) {
            return nullptr;
        }
        check_plain_text(node, false);
        return node.Tag() == "?" ? plain_scalar(node.Scalar())
                                 : json::value(json::string(node.Scalar()));
    }

    // The parser stumbles at a tab or a no-break space, or just after one, and names neither.
    std::pair<int, std::string> explain(const YAML::ParserException& error) const {
        for (int line = std::min<int>(error.mark.line, std::ssize(lines_) - 1);
             line >= std::max(0, error.mark.line - 1); --line) {
            if (is_indented_with_tab(lines_[line])) {
                return {line, has_tab};
            }
            if (has_misplaced_no_break_space(lines_[line])) {
                return {line, has_no_break_space};
            }
        }
        return {error.mark.line, error.msg};
    }

private:
    std::string_view line_of(const YAML::Node& node) const {
        const auto line = static_cast<std::size_t>(node.Mark().line);
        return line < lines_.size() ? lines_[line] : std::string_view();
    }

    // A no-break space is a letter to YAML, so it silently makes a key or a text of what follows.
    void check_plain_text(const YAML::Node& node, bool is_key) const {
        const std::string& text = node.Scalar();
        const std::size_t at = text.find(no_break_space);
        if (node.Tag() == "?" && at != text.npos &&
            (at == 0 || (is_key && text[at - 1] == ':') ||
             has_misplaced_no_break_space(line_of(node)))) {
            throw YAML::Exception(node.Mark(), has_no_break_space);
        }
    }

    // yaml-cpp accepts some tabs that DVC refuses, and then nests by the spaces alone.
    void check_indentation(const YAML::Node& parent, const YAML::Node& child) const {
        if (parent.Style() != YAML::EmitterStyle::Flow && !child.IsNull() &&
            is_indented_with_tab(line_of(child))) {
            throw YAML::Exception(child.Mark(), has_tab);
        }
    }

    static Lines* add_child(Lines* lines, const std::string& key, const YAML::Node& node) {
        if (lines == nullptr) {
            return nullptr;
        }
        Lines& child = lines->children[key];
        child.line = node.Mark().line + 1;
        return &child;
    }

    json::array convert_list(const YAML::Node& node, int depth, Lines* lines) {
        json::array list;
        for (const YAML::Node& element : node) {
            check_indentation(node, element);
            list.push_back(convert(element, depth + 1,
                                   add_child(lines, std::to_string(list.size()), element)));
        }
        return list;
    }

    json::object convert_map(const YAML::Node& node, int depth, Lines* lines) {
        json::object map;
        json::array merged;
        for (const auto& entry : node) {
            if (entry.first.IsMap() || entry.first.IsSequence()) {
                throw YAML::Exception(entry.first.Mark(), "a key must not be a list or a mapping");
            }
            check_indentation(node, entry.first);
            check_plain_text(entry.first, true);
            const auto key = entry.first.as<std::string>();
            count_ += key.size() / 64;
            json::value value =
                convert(entry.second, depth + 1, add_child(lines, key, entry.first));
            if (key == "<<") {
                merged = value.is_array() ? value.get_array() : json::array(1, value);
            } else if (!map.emplace(key, std::move(value)).second) {
                throw YAML::Exception(entry.first.Mark(), "the key \"" + key + "\" is repeated");
            }
        }
        for (const json::value& defaults : merged) {
            if (defaults.is_object()) {
                map.insert(defaults.get_object().begin(), defaults.get_object().end());
            }
        }
        return map;
    }

    std::vector<std::string> lines_;
    std::size_t count_ = 0;
};

}  // namespace

const Lines& Lines::operator[](std::string_view key) const {
    const auto found = children.find(key);
    return found == children.end() ? *this : found->second;
}

json::value read_yaml(const Path& path, Lines* lines) {
    const std::string text = read_text_file(path);
    Converter converter(text);
    try {
        return converter.convert(YAML::Load(text), 0, lines);
    } catch (const YAML::DeepRecursion& error) {
        throw Problem(at_line(path, error.mark.line + 1, is_too_deep));
    } catch (const YAML::ParserException& error) {
        const auto [line, message] = converter.explain(error);
        throw Problem(at_line(path, line + 1, message));
    } catch (const YAML::Exception& error) {
        throw Problem(at_line(path, error.mark.line + 1, error.msg));
    }
}

std::string shown_path(const Path& file) {
    std::error_code ignored;
    const Path relative = file.lexically_relative(std::filesystem::current_path(ignored));
    return relative.empty() || *relative.begin() == ".." ? file : relative;
}

std::string at_line(const Path& file, std::size_t line, std::string_view message) {
    return shown_path(file) + ", line " + std::to_string(line) + ": " + std::string(message);
}

}  // namespace dag::formats
