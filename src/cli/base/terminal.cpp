#include "cli/base/terminal.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <boost/json/serialize.hpp>
#include <csignal>
#include <iostream>
#include <thread>

#include "core/text/text.hpp"

namespace dag::cli {
namespace {

std::atomic<bool> stop_requested = false;

}  // namespace

std::string path_text(const json::array& keys) {
    std::string text;
    for (const json::value& key : keys) {
        text += (text.empty() ? "" : " -> ") + text_of(key);
    }
    return text;
}

void print_line(std::string_view text) {
    std::cout << printable(text) << '\n' << std::flush;
}

void print_json(const json::value& value) {
    std::cout << json::serialize(value) << '\n' << std::flush;
}

void print_table(const json::array& rows, const std::vector<std::string>& members) {
    std::vector<std::vector<std::string>> lines{members};
    for (std::string& heading : lines.front()) {
        std::transform(heading.begin(), heading.end(), heading.begin(),
                       [](unsigned char c) { return c == '_' ? ' ' : std::toupper(c); });
    }
    for (const json::value& row : rows) {
        lines.emplace_back();
        for (const std::string& member : members) {
            const json::value* cell = row.as_object().if_contains(member);
            lines.back().push_back(cell == nullptr ? "" : text_of(*cell));
        }
    }
    std::vector<std::size_t> widths(members.size());
    for (const auto& line : lines) {
        for (std::size_t column = 0; column < line.size(); ++column) {
            widths[column] = std::max(widths[column], count_characters(line[column]));
        }
    }
    for (const auto& line : lines) {
        std::string text;
        for (std::size_t column = 0; column < line.size(); ++column) {
            text += line[column] +
                    std::string(widths[column] + 2 - count_characters(line[column]), ' ');
        }
        std::cout << printable(text.erase(text.find_last_not_of(' ') + 1)) << '\n';
    }
    std::cout.flush();
}

ProgressBar::~ProgressBar() {
    if (shown_percent_ >= 0) {
        std::cerr << "\r\x1B[K";
    }
}

void ProgressBar::show(double done, double total) {
    const int percent = total > 0 ? std::clamp(static_cast<int>(100 * done / total), 0, 100) : -1;
    if (percent > shown_percent_ && isatty(STDERR_FILENO) != 0) {
        shown_percent_ = percent;
        std::cerr << "\r[" << std::string(percent / 4, '#') << std::string(25 - percent / 4, ' ')
                  << "] " << percent << "% " << printable(abbreviate(label_, 40));
    }
}

void catch_stop_signals() {
    const auto request_stop = [](int) { stop_requested = true; };
    std::signal(SIGINT, request_stop);
    std::signal(SIGTERM, request_stop);
    // A closed terminal stops it too, but not under nohup.
    if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) {
        std::signal(SIGHUP, request_stop);
    }
}

bool is_stopping() {
    return stop_requested;
}

void pause(std::chrono::milliseconds duration) {
    constexpr std::chrono::milliseconds step(50);
    for (; duration.count() > 0 && !is_stopping(); duration -= step) {
        std::this_thread::sleep_for(std::min(duration, step));
    }
}

}  // namespace dag::cli
