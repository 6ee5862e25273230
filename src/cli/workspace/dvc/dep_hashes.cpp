#include "cli/workspace/dvc/dep_hashes.hpp"

#include "formats/dvc/pipeline.hpp"

namespace dag::cli {

namespace json = boost::json;

void DepHasher::add(const DvcStage& stage, bool is_pointer) {
    for (const std::string& out : stage.outs) {
        index_.add(out);
        outs_.push_back({&out, is_pointer ? &stage.recorded.at(out) : nullptr});
        out_places_.insert(project_.locate(out));
    }
}

// Pulling the data that the pointer names changes nothing.
std::string DepHasher::hash_tracked(const Out& out) {
    const std::string recorded = recorded_hash(*out.pointer);
    const std::optional<std::string> found =
        out.pointer->contains("md5") ? workspace_.md5(*out.path, *out.pointer) : std::nullopt;
    return found.value_or(recorded) == recorded ? recorded : recorded + ' ' + *found;
}

std::optional<std::string> DepHasher::hash_dep(const std::string& dep) {
    if (!workspace_.is_local(dep)) {
        return std::nullopt;
    }
    const Path place = project_.locate(dep);
    bool overlaps_out = false;
    bool is_part_of_out = false;
    std::set<std::string> parts;
    index_.for_each_overlap(dep, [&](std::size_t number) {
        const Out& out = outs_[number];
        overlaps_out = true;
        is_part_of_out |= is_within(place, project_.locate(*out.path));
        if (out.pointer != nullptr) {
            parts.insert(*out.path + '\0' + hash_tracked(out));
        }
    });
    if (!overlaps_out) {
        return workspace_.hash(dep).value_or(missing_hash);
    }
    // A folder may hold other files beside outs. DVC lists outs in .gitignore as it writes them.
    const auto is_counted_elsewhere = [&](const Path& path) {
        return out_places_.contains(path) || path.filename() == ".gitignore" ||
               path.extension() == ".dvc";
    };
    if (const auto rest =
            is_part_of_out ? std::nullopt : workspace_.hash_part(dep, is_counted_elsewhere)) {
        parts.insert(*rest);
    }
    Sha256 whole;
    for (const std::string& part : parts) {
        whole.add(part + '\0');
    }
    return parts.empty() ? std::nullopt : std::optional(partial_hash_prefix + whole.hex());
}

json::object DepHasher::hash_deps(const DvcStage& stage) {
    json::object hashes;
    for (const std::string& dep : stage.deps) {
        const auto known = known_.find(dep);
        if (const auto& hash =
                known != known_.end() ? known->second : known_[dep] = hash_dep(dep)) {
            hashes[dep] = *hash;
        }
    }
    return hashes;
}

json::object DepHasher::watch_tracked_deps(const DvcStage& stage) const {
    json::object states;
    for (const std::string& dep : stage.deps) {
        index_.for_each_overlap(dep, [&](std::size_t number) {
            if (const Out& out = outs_[number]; out.pointer != nullptr) {
                states[*out.path] = workspace_.exists(*out.path) ? "exists" : json::value();
            }
        });
    }
    return states;
}

}  // namespace dag::cli
