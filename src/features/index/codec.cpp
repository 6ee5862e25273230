#include "features/index/codec.hpp"

#include <charconv>

#include "core/base/error.hpp"
#include "core/text/text.hpp"
#include "features/index/page.hpp"
#include "graph/store/labels.hpp"
#include "graph/write/checks.hpp"
#include "pg/index/periods.hpp"

namespace dag::index {
namespace {

// A value that is not in the definition was added after the snapshot, which sees no row with it.
std::string_view look_up(const TextMap<std::string>& known, std::string_view text,
                         std::string& buffer) {
    const auto found = known.find(text);
    return found != known.end() ? found->second : buffer = '\1' + std::string(text);
}

std::string_view shown(const pg::IndexColumn& column, std::string_view text, std::string& buffer) {
    return column.kind == pg::ValueKind::label ? look_up(column.labels_by_number, text, buffer)
                                               : text;
}

std::string_view stored(const pg::IndexColumn& column, std::string_view text, std::string& buffer) {
    return column.kind == pg::ValueKind::label ? look_up(column.numbers_by_label, text, buffer)
                                               : text;
}

}  // namespace

// During a migration the two columns can differ. They are then compared as the looser one is.
Codec::Codec(const pg::IndexDefinition& index)
    : index_(index), key_form_(pg::key_form_of(index.source.kind)) {
    if (key_form_.empty()) {
        key_form_ = pg::key_form_of(index.target.kind);
    }
    // A question may give 1.0 for 1.
    if (index.source.kind == pg::ValueKind::integer &&
        index.target.kind == pg::ValueKind::integer) {
        key_form_ = pg::key_form_of(pg::ValueKind::numeric);
    }
}

std::string_view Codec::text_of(const pg::IndexColumn& column, const pg::Row& columns,
                                std::string_view form) {
    if (column.kind == pg::ValueKind::label) {
        return buffer_ = std::to_string(static_cast<std::uint32_t>(columns.int4(column.place)));
    }
    const std::string_view text =
        pg::text_of(columns.datum(column.place), column.type, column.kind, buffer_);
    // The text of a uuid has that form already.
    std::optional<std::string> other =
        form.empty() || form == "uuid" ? std::nullopt : pg::in_key_form(text, form);
    return other ? buffer_ = std::move(*other) : text;
}

void Codec::encode_key(const pg::IndexColumn& column, const pg::Row& columns, const char* place,
                       std::string& code) {
    code.clear();
    if (columns.is_null(column.place)) {
        code = key_code::none;
    } else if (column.kind == pg::ValueKind::integer) {
        key_code::append(code, columns.int8(column.place));
    } else if (column.kind == pg::ValueKind::uuid) {
        key_code::append(code, columns.uuid(column.place));
    } else {
        key_code::append(code, graph::checked_key(text_of(column, columns, key_form_), place));
    }
}

void Codec::encode_label(const pg::Row& columns) {
    std::string type(graph::default_edge_type);
    if (index_.type && !columns.is_null(index_.type.place)) {
        type = graph::checked_type(text_of(index_.type, columns, pg::key_form_of(index_.type.kind)),
                                   "a value of the type column");
    }
    std::string weight;
    if (index_.weight) {
        weight = columns.is_null(index_.weight.place)
                     ? "1"
                     : graph::checked_weight(text_of(index_.weight, columns, ""),
                                             "a value of the weight column")
                           .to_text();
    }
    attributes_ += graph::make_label(type, weight);
}

std::span<const Entry> Codec::encode(const pg::Row& columns, pg::RowAddress row) {
    attributes_.clear();
    if (index_.period) {
        // As in SQL, a NULL contains no time.
        const auto [lower, upper] = columns.is_null(index_.period.place)
                                        ? std::pair<std::string, std::string>()
                                        : pg::cuts_of(columns.datum(index_.period.place));
        if (Period{lower, upper}.is_empty()) {
            return {};
        }
        append_period(attributes_, {lower, upper});
    }
    encode_key(index_.source, columns, "a value of the source column", source_);
    encode_key(index_.target, columns, "a value of the target column", target_);
    if (source_ == key_code::none) {
        std::swap(source_, target_);
    }
    if (source_ == key_code::none) {
        return {};
    }
    const bool is_edge = target_ != key_code::none;
    if (is_edge && (index_.type || index_.weight)) {
        encode_label(columns);
    }
    scope_ = !index_.scope || columns.is_null(index_.scope.place)
                 ? std::string(key_code::none)
                 : short_code(text_of(index_.scope, columns, pg::key_form_of(index_.scope.kind)));

    make_entry(forward_, scope_, Direction::forward, source_, row, target_, attributes_);
    entries_[0] = Entry::parse(forward_).value();
    if (is_edge) {
        make_entry(backward_, scope_, Direction::backward, target_, row, source_, attributes_);
        entries_[1] = Entry::parse(backward_).value();
    }
    if (const std::size_t most = page_capacity() - 2 * PageHead::fence_bytes;
        forward_.size() > most) {
        throw Error(sqlstate::past_limit, "a row takes " + std::to_string(forward_.size()) +
                                              " bytes in index " + in_quotes(index_.name) +
                                              ", and the limit is " + std::to_string(most));
    }
    return std::span(entries_).first(is_edge ? 2 : 1);
}

std::string Codec::code_of_key(std::string_view text) const {
    std::string buffer;
    std::string code;
    key_code::append(code, stored(index_.source, text, buffer));
    return code;
}

std::string Codec::code_of_scope(std::string& text) const {
    text = pg::in_key_form(text, pg::key_form_of(index_.scope.kind)).value_or(text);
    std::int64_t number = 0;
    if (const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
        index_.scope.kind == pg::ValueKind::integer && error == std::errc() && *end == '\0') {
        text = std::to_string(number);
    }
    std::string buffer;
    return short_code(stored(index_.scope, text, buffer));
}

std::string_view Codec::key_text(std::string_view code, std::string& buffer) const {
    return shown(index_.source, key_code::text_of(code, buffer), buffer);
}

std::string_view Codec::scope_text(std::string_view code, std::string& buffer) const {
    return key_code::is_digest(code) ? "..."
                                     : shown(index_.scope, key_code::text_of(code, buffer), buffer);
}

std::string_view Codec::attributes_text(std::string_view attributes, std::string& buffer) const {
    if (index_.type.kind != pg::ValueKind::label) {
        return attributes;
    }
    std::string_view label = attributes;
    if (index_.period) {
        take_period(label);
    }
    const std::string_view type = graph::type_in_label(label);
    if (type == graph::default_edge_type) {
        return attributes;
    }
    const std::string text =
        graph::make_label(shown(index_.type, type, buffer), graph::weight_in_label(label));
    return buffer.assign(attributes, 0, attributes.size() - label.size()).append(text);
}

}  // namespace dag::index
