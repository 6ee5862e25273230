#include "formats/dvc/ignore.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <boost/algorithm/string/split.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <optional>
#include <sstream>

namespace dag::formats {
namespace {

// "**" stands for any number of names. Only the latest one ever needs to take more.
bool matches(const std::vector<std::string>& segments, const std::vector<std::string>& names) {
    std::size_t segment = 0;
    std::optional<std::pair<std::size_t, std::size_t>> after_stars;
    for (std::size_t name = 0; name < names.size();) {
        if (segment < segments.size() && segments[segment] == "**") {
            after_stars = {++segment, name};
        } else if (segment < segments.size() &&
                   fnmatch(segments[segment].c_str(), names[name].c_str(), 0) == 0) {
            ++segment;
            ++name;
        } else if (after_stars) {
            segment = after_stars->first;
            name = ++after_stars->second;
        } else {
            return false;
        }
    }
    return segment == segments.size();
}

}  // namespace

bool is_within(const Path& path, const Path& folder) {
    return std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first ==
           folder.end();
}

IgnoreRules::Rule IgnoreRules::parse(std::string_view pattern) {
    Rule rule;
    rule.is_negated = pattern.starts_with('!');
    pattern.remove_prefix(rule.is_negated ? 1 : 0);
    rule.is_for_folders = pattern.ends_with('/');
    pattern.remove_suffix(rule.is_for_folders ? 1 : 0);
    boost::split(rule.segments, pattern, [](char c) { return c == '/'; });
    if (rule.segments.size() == 1) {
        rule.segments.insert(rule.segments.begin(), "**");
    } else if (rule.segments.front().empty()) {
        rule.segments.erase(rule.segments.begin());
    }
    // At the end it stands for at least one name.
    if (rule.segments.back() == "**") {
        rule.segments.emplace_back("*");
    }
    return rule;
}

const std::vector<IgnoreRules::Rule>& IgnoreRules::rules_in(const Path& folder) {
    const auto [entry, is_new] = rules_.try_emplace(folder);
    std::error_code ignored;
    if (is_new && std::filesystem::is_regular_file(folder / file_name_, ignored)) {
        std::istringstream lines(read_text_file(folder / file_name_));
        for (std::string line; std::getline(lines, line);) {
            boost::trim(line);
            if (!line.empty() && !line.starts_with('#')) {
                entry->second.push_back(parse(line));
            }
        }
    }
    return entry->second;
}

bool IgnoreRules::ignores(const Path& path, bool is_folder) {
    if (!is_within(path, root_)) {
        return false;
    }
    // The last pattern of the nearest file decides.
    std::vector<std::string> names;
    for (Path folder = path; folder != root_;) {
        names.insert(names.begin(), folder.filename());
        folder = folder.parent_path();
        const std::vector<Rule>& rules = rules_in(folder);
        for (auto rule = rules.rbegin(); rule != rules.rend(); ++rule) {
            if ((is_folder || !rule->is_for_folders) && matches(rule->segments, names)) {
                return !rule->is_negated;
            }
        }
    }
    return false;
}

}  // namespace dag::formats
