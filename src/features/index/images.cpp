#include "features/index/images.hpp"

#include <boost/algorithm/hex.hpp>
#include <charconv>

#include "features/index/image_maker.hpp"
#include "graph/store/image_files.hpp"
#include "pg/index/worker.hpp"
#include "pg/server/server.hpp"

namespace dag::index {
namespace {

namespace image_files = graph::image_files;

// A smaller graph is read too fast to be worth a file.
constexpr std::size_t least_shared_rows = 256;
// The checksum of a larger file is left to the worker.
constexpr std::size_t most_checked_bytes = 256UL * 1024;

std::string start_of_names() {
    return std::to_string(pg::database_id()) + ".index.";
}

std::string name_of(const Subject& subject) {
    return start_of_names() + std::to_string(subject.index->root) + '.' +
           std::to_string(subject.index->id) + '.' + boost::algorithm::hex_lower(subject.scope);
}

std::shared_ptr<Replica> replica_of(const image_files::Versioned& file) {
    return std::make_shared<Replica>(file.image, file.stamp,
                                     file.image.bytes().size() >= image_files::least_mapped_bytes);
}

// It holds its locks only while it reads.
void make_image_in_background(std::uint32_t index, std::string_view scope) {
    std::optional<ImageMaker> maker;
    std::string name;
    std::int64_t stamp = 0;
    pg::in_transaction([&] {
        Subject subject{pg::IndexDefinition::lock(index), {}, std::string(scope)};
        if (!subject.index || subject.index->find_obstacle()) {
            return;
        }
        subject.parts = subject.index->lock_parts();
        Parts parts(subject.parts);
        name = name_of(subject);
        stamp = IndexState(subject, parts).stamp;
        const bool was_usable = image_files::open(name, most_checked_bytes).has_value();
        const auto checked = was_usable ? std::nullopt : image_files::open(name);
        if (!checked || checked->stamp != stamp) {
            maker.emplace(subject).read_index(parts);
        }
    });
    if (!maker) {
        return;
    }
    const image_files::Versioned made{maker->finish(pg::random_int8()), stamp, 0};
    maker.reset();
    // Another connection may be writing a file of its own.
    for (int attempt = 0; attempt < 3 && !image_files::publish(name, made); ++attempt) {
        pg::sleep_for(std::chrono::milliseconds(100));
    }
}

[[maybe_unused]] const auto installed_job = pg::worker_job = make_image_in_background;

}  // namespace

bool can_be_shared(Parts& parts) {
    for (std::size_t part = 0; part < parts.size(); ++part) {
        if (!parts.file(part).is_shared()) {
            return false;
        }
    }
    return true;
}

std::shared_ptr<Replica> open_image(const Subject& subject, const IndexState& state) {
    const auto file = image_files::open(name_of(subject), most_checked_bytes);
    return file && file->stamp == state.stamp ? replica_of(*file) : nullptr;
}

std::shared_ptr<Replica> make_image(const Subject& subject, Parts& parts, const IndexState& state) {
    ImageMaker maker(subject);
    maker.read_index(parts);
    auto made = std::make_shared<Replica>(maker.finish(pg::random_int8()), state.stamp, false);
    if (made->image_rows() >= least_shared_rows && can_be_shared(parts)) {
        if (const auto file =
                image_files::publish(name_of(subject), {made->image(), state.stamp, 0})) {
            return replica_of(*file);
        }
    }
    return made;
}

void remove_images(std::uint32_t root) {
    const std::string start = start_of_names();
    for (const std::string& name : image_files::names()) {
        std::uint32_t index = 0;
        if (name.starts_with(start)) {
            std::from_chars(name.data() + start.size(), name.data() + name.size(), index);
            if (index == root || pg::indexes_of(index).empty()) {
                image_files::remove(name);
            }
        }
    }
}

}  // namespace dag::index
