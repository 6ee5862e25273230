// Output for people. Control characters in users' text never reach the terminal.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "cli/base/basics.hpp"

namespace dag::cli {

// A path's keys as "a -> b -> c".
std::string path_text(const json::array& keys);

void print_line(std::string_view text);
void print_json(const json::value& value);
// One column for each of these members of the rows.
void print_table(const json::array& rows, const std::vector<std::string>& members);

// Drawn on standard error, if that is a terminal.
class ProgressBar {
public:
    explicit ProgressBar(std::string label) : label_(std::move(label)) {}
    ProgressBar(const ProgressBar&) = delete;
    ~ProgressBar();

    void show(double done, double total);

private:
    std::string label_;
    int shown_percent_ = -1;
};

// After this, SIGINT and SIGTERM only ask the command to stop.
void catch_stop_signals();
bool is_stopping();
// Returns early when asked to stop.
void pause(std::chrono::milliseconds duration);

}  // namespace dag::cli
