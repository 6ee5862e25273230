#include "cli/freecad/assembly.hpp"

#include <strings.h>

#include <optional>

#include "cli/base/problem.hpp"
#include "cli/base/terminal.hpp"

namespace dag::cli {
namespace {

std::string_view node_type(std::string_view type) {
    constexpr std::pair<std::string_view, std::string_view> by_prefix[] = {
        {"Sketcher::SketchObject", "sketch"},
        {"PartDesign::Pad", "pad"},
        {"PartDesign::Pocket", "pocket"},
        {"PartDesign::Body", "body"},
        {"App::Part", "part"},
        {"App::Origin", "datum"},
        {"App::Line", "datum"},
        {"App::Plane", "datum"},
        {"App::Point", "datum"},
        {"PartDesign::CoordinateSystem", "datum"},
        {"PartDesign::Plane", "datum"},
        {"PartDesign::Point", "datum"},
        {"PartDesign::LinearPattern", "pattern"},
        {"PartDesign::Line", "datum"},
        {"PartDesign::PolarPattern", "pattern"},
        {"PartDesign::MultiTransform", "pattern"},
        {"PartDesign::Fillet", "fillet"},
        {"Part::Fillet", "fillet"},
        {"PartDesign::Chamfer", "chamfer"},
        {"Part::Chamfer", "chamfer"},
        {"PartDesign::Mirrored", "mirror"},
        {"Part::Mirroring", "mirror"},
        {"PartDesign::Boolean", "boolean"},
        {"Part::Cut", "boolean"},
        {"Part::Fuse", "boolean"},
        {"Part::Common", "boolean"},
        {"Part::Multi", "boolean"}};
    for (const auto& [prefix, name] : by_prefix) {
        if (type.starts_with(prefix)) {
            return name;
        }
    }
    return "feature";
}

// A file from Windows or macOS may spell a link in another case than the disk does.
std::optional<Path> locate(const Path& file) {
    std::error_code unreadable;
    if (std::filesystem::is_regular_file(file, unreadable)) {
        return std::filesystem::canonical(file);
    }
    for (const auto& entry : std::filesystem::directory_iterator(file.parent_path(), unreadable)) {
        if (strcasecmp(entry.path().filename().c_str(), file.filename().c_str()) == 0 &&
            entry.is_regular_file()) {
            return std::filesystem::canonical(entry.path());
        }
    }
    return std::nullopt;
}

class AssemblyReader {
public:
    struct Known {
        Document document;
        std::string part_number;
    };

    const Known& read(const Path& file, const std::string& part_number) {
        if (const auto [other, is_new] = files_.emplace(part_number, file); !is_new) {
            throw Problem(file.string() + " and " + other->second.string() +
                          " would both be the item \"" + part_number + "\"; rename one");
        }
        Known opened{Document(file), part_number};
        const Known& known =
            known_.emplace(std::filesystem::canonical(file), std::move(opened)).first->second;
        Part part{part_number, payload_of(known.document), {}, {}};
        for (const Object& object : known.document.objects) {
            std::set<const Object*> sources;
            for (const ExternalLink& link : object.external_links) {
                const Known* other = follow(link, file);
                part.is_complete = part.is_complete && other != nullptr;
                const Object* source =
                    other ? other->document.find(link.object, link.is_label) : nullptr;
                if (other != nullptr && source == nullptr) {
                    warn_once(file.string() + " links to \"" + link.object +
                              "\", which is not in " + link.file.string());
                }
                if (source == nullptr || other == &known) {
                    continue;
                }
                const bool is_data =
                    source->type == "App::VarSet" || source->type == "Spreadsheet::Sheet";
                part.quantities[other->part_number] += is_data ? 0 : link.instances;
                if (sources.insert(source).second) {
                    part.cross_edges.push_back(json::object{{"source_item", other->part_number},
                                                            {"source", source->name},
                                                            {"target", object.name}});
                }
            }
        }
        parts.push_back(std::move(part));
        return known;
    }

    std::vector<Part> parts;

private:
    const Known* follow(const ExternalLink& link, const Path& from) {
        const std::optional<Path> file = locate(link.file);
        if (!file) {
            warn_once(from.string() + " links to " + link.file.string() + ", which is missing");
            return nullptr;
        }
        const auto found = known_.find(*file);
        return found != known_.end() ? &found->second
                                     : &read(*file, repair_utf8(file->stem().string()));
    }

    void warn_once(const std::string& warning) {
        if (warnings_.insert(warning).second) {
            warn("warning: " + warning);
        }
    }

    std::map<Path, Known> known_;
    std::map<std::string, Path> files_;
    std::set<std::string> warnings_;
};

}  // namespace

json::object payload_of(const Document& document) {
    json::array nodes;
    json::array edges;
    for (const Object& object : document.objects) {
        nodes.push_back(json::object{
            {"key", object.name},
            {"type", node_type(object.type)},
            {"properties_hash", object.hash},
            {"metadata", json::object{{"label", object.label}, {"type_id", object.type}}}});
        for (const std::string& input : object.inputs) {
            edges.push_back(json::object{{"source", input}, {"target", object.name}});
        }
    }
    return {{"nodes", std::move(nodes)}, {"edges", std::move(edges)}};
}

std::vector<Part> read_assembly(const Path& file, const std::string& part_number) {
    AssemblyReader reader;
    reader.read(file, part_number.empty() ? repair_utf8(file.stem().string()) : part_number);
    return std::move(reader.parts);
}

}  // namespace dag::cli
