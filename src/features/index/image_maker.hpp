// Makes the image of one graph of an index from its forward entries.
#pragma once

#include "features/index/codec.hpp"
#include "features/index/replica.hpp"

namespace dag::index {

class ImageMaker {
public:
    explicit ImageMaker(Subject subject) : subject_(std::move(subject)), codec_(*subject_.index) {}

    // One of these two. The second reads the rows that the active snapshot sees from the tables.
    void read_index(Parts& parts);
    void read_tables();

    // It needs no transaction.
    Image finish(std::uint64_t seed) const;

private:
    void add(std::size_t part, const Entry& entry);
    std::vector<Slot> order_nodes() const;

    Subject subject_;
    Codec codec_;
    std::vector<LogPosition> positions_;
    Dictionary keys_;  // their codes
    Dictionary attributes_;
    std::size_t bytes_ = 0;
    std::vector<Edge> edges_;
    std::vector<Label> labels_;
    std::vector<Origin> origins_;
    std::vector<LoneRow> lone_rows_;
};

}  // namespace dag::index
