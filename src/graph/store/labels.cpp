// A label is the type, unless that is the default, and if there is a weight, a zero byte and that.
#include "graph/store/labels.hpp"

#include "core/base/error.hpp"
#include "pg/boundary/memory.hpp"

namespace dag::graph {

std::string make_label(std::string_view type, std::string_view weight) {
    std::string label(type == default_edge_type ? "" : type);
    if (!weight.empty()) {
        label.append(1, '\0').append(weight);
    }
    return label;
}

std::string label_of(const EdgeFields& edge) {
    return make_label(edge.type, weight_in(edge.metadata));
}

std::string weight_in(pg::StoredJson metadata) {
    if (metadata.bytes.find("weight") == std::string_view::npos) {
        return {};
    }
    const pg::ScratchMemory memory;
    const pg::Json members = pg::read_json(metadata);
    const pg::Json weight = members.member("weight");
    if (weight.kind() != pg::Json::Kind::number) {
        return std::string(weight.is_null() ? "" : bad_weight);
    }
    std::string listed;
    if (const pg::Json rows = members.member("row_weights"); rows.kind() == pg::Json::Kind::array) {
        rows.for_each_element([&](std::size_t, pg::Json one) {
            listed += listed.empty() ? "" : ",";
            listed += one.kind() == pg::Json::Kind::number ? one.to_text() : bad_weight;
        });
    }
    return listed.empty() ? weight.to_text() : listed;
}

std::string metadata_with(const std::vector<Decimal>& weights) {
    Decimal sum;
    std::string listed;
    for (const Decimal& weight : weights) {
        sum = sum + weight;
        listed += (listed.empty() ? "" : ",") + weight.to_text();
    }
    const pg::ScratchMemory memory;
    const std::string text = R"({"weight":)" + sum.to_text() +
                             (weights.size() > 1 ? R"(,"row_weights":[)" + listed + "]}" : "}");
    return std::string(pg::parse_json(text).stored().bytes);
}

std::vector<Decimal> parse_weights(std::string_view weight) {
    std::vector<Decimal> weights;
    for (std::size_t start = 0; start < weight.size();) {
        const std::size_t end = std::min(weight.find(',', start), weight.size());
        const std::optional<Decimal> number = Decimal::parse(weight.substr(start, end - start));
        if (!number) {
            throw Error(sqlstate::bad_argument, "an edge's weight is not a number");
        }
        weights.push_back(*number);
        start = end + 1;
    }
    return weights;
}

std::string_view type_in_label(std::string_view label) {
    const std::string_view type = label.substr(0, label.find('\0'));
    return type.empty() ? default_edge_type : type;
}

std::string_view weight_in_label(std::string_view label) {
    const std::size_t zero = label.find('\0');
    return zero == std::string_view::npos ? "" : label.substr(zero + 1);
}

}  // namespace dag::graph
