// Between an index's columns, its entries, and the texts that the engine works with.
#pragma once

#include "features/index/entry.hpp"
#include "pg/index/definition.hpp"
#include "pg/values/value.hpp"

namespace dag::index {

class Codec {
public:
    explicit Codec(const pg::IndexDefinition& index);

    // The forward entry first; none if the row says nothing. They last until the next row's.
    std::span<const Entry> encode(const pg::Row& columns, pg::RowAddress row);

    // See pg::key_form_of.
    std::string_view key_form() const { return key_form_; }
    std::string code_of_key(std::string_view text) const;
    // A scope as a graph's name spells it, which `text` is then changed to.
    std::string code_of_scope(std::string& text) const;

    // The results may lie in `buffer`. In attributes, only the type of an enum differs.
    std::string_view key_text(std::string_view code, std::string& buffer) const;
    std::string_view scope_text(std::string_view code, std::string& buffer) const;
    std::string_view attributes_text(std::string_view attributes, std::string& buffer) const;

private:
    std::string_view text_of(const pg::IndexColumn& column, const pg::Row& columns,
                             std::string_view form);
    void encode_key(const pg::IndexColumn& column, const pg::Row& columns, const char* place,
                    std::string& code);
    void encode_label(const pg::Row& columns);

    const pg::IndexDefinition& index_;
    std::string_view key_form_;
    std::string buffer_, scope_, source_, target_, attributes_, forward_, backward_;
    std::array<Entry, 2> entries_{};
};

}  // namespace dag::index
