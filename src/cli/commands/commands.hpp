// dagctl's commands, and all their arguments.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/base/basics.hpp"

namespace dag::cli {

struct Options {
    std::string url = "http://127.0.0.1:8080";
    std::string token;
    std::string workstation;
    std::string ca_file;
    int retries = 4;
    // A little more than the relay gives a statement by default.
    int timeout_seconds = 330;
    bool as_json = false;

    std::string subject;  // an item or a graph
    std::string key;
    std::string path;
    std::string item;
    std::string graph;
    std::vector<std::string> words;
    std::vector<std::string> graphs;

    std::string format = "dot";
    std::string level = "sketch";
    std::string context = "manual";
    std::string session;
    std::string status = "draft";
    std::string type = "item";
    std::string policy = "latest";
    int revision = 0;
    int depth = 0;
    int count = 0;
    int jobs = 1;
    int lease_seconds = 60;
    std::optional<int> base_revision;
    std::optional<std::string> base_checkpoint;
    // Where the document belongs, if `path` is a copy of it.
    std::string original_path;
    // Nothing leaves it to the item.
    std::optional<bool> has_cells;
    bool is_recomputed = false;
    bool overwrites_parts = false;
    bool create = false;
    bool without_cross_edges = false;
    bool without_hashes = false;
    bool run_all = false;
    bool from_lock = false;
    std::vector<std::string> targets;
    std::vector<std::string> node_types;
    int max_attempts = 0;
    bool is_dry_run = false;
    bool backward = false;
    bool remove = false;
    bool follow = false;
    bool prune = false;

    // For FreeCAD documents.
    std::string output;
    int time_limit_seconds = 600;
    bool check = false;
    bool merge_if_stale = false;
    bool all_items = false;
};

Exit extract(const Options& options);
Exit push(const Options& options);
Exit cone(const Options& options);
Exit dirty(const Options& options);
Exit why(const Options& options);
Exit graph(const Options& options);
Exit who(const Options& options);
Exit watch(const Options& options);
Exit edit(const Options& options);
Exit checkpoint(const Options& options);
Exit commit(const Options& options);
Exit commit_merging(const Options& options);
Exit merge(const Options& options);
Exit fetch(const Options& options);
Exit validate(const Options& options);
Exit subscribe(const Options& options);
Exit sync(const Options& options);
Exit work(const Options& options);
Exit path_stages(const Options& options);

// Runs a command, reports what it throws, and returns the exit code.
int run(Exit (*command)(const Options&), const Options& options);

}  // namespace dag::cli
