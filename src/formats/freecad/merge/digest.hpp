// Hashes of stored values that are equal when the values mean the same in two versions.
//
// A digest walks the XML of a value, rounds its numbers, leaves out FreeCAD's bookkeeping, and puts
// identities in place of objects' names. Unlike a properties hash it is never stored, and it covers
// cosmetic values too, which a merge must keep.
#pragma once

#include <functional>

#include "formats/freecad/merge/version.hpp"

namespace dag::formats {

class Digest {
public:
    // Says which attributes to leave out.
    using Mask = std::function<bool(pugi::xml_node element, std::string_view attribute)>;

    // `owner` is null for a property of the document. Attached files are read from `archive`.
    Digest(const Version& version, const Object* owner, Archive& archive)
        : version_(version), owner_(owner), archive_(archive) {}

    Digest& add_text(std::string_view text);
    Digest& add_element(pugi::xml_node element, const Mask& mask = nullptr, int depth = 0);
    // An object counts by its identity, whether the expression has its name or its label.
    Digest& add_expression(std::string_view expression);
    std::string finish() { return hash_.hex(); }

    // The objects that the values refer to, and their members as OBJECT.MEMBER. A member that is
    // picked by its position ends in "[".
    std::set<std::string> uses;

private:
    void add_attribute(pugi::xml_node element, std::string_view name, const std::string& value);
    void add_object(const std::string& name);
    void add_subobject_path(std::string_view path);

    const Version& version_;
    const Object* owner_;
    Archive& archive_;
    Sha256 hash_;
};

}  // namespace dag::formats
