// Open CASCADE's BREP format has tables of locations, curves, meshes and surfaces, and then the
// vertices, edges, faces and so on, which name their entries by number. Meshes, curves on surfaces,
// tolerances and flags are left out: they follow from the rest, and are rewritten at will.
#include "formats/freecad/document/shape_hash.hpp"

#include <array>
#include <charconv>
#include <vector>

#include "common/crypto.hpp"
#include "formats/freecad/document/numbers.hpp"

namespace dag::formats {
namespace {

// Three rows of a rigid motion with a uniform scale.
using Matrix = std::array<double, 12>;
constexpr Matrix identity{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};

Matrix product(const Matrix& left, const Matrix& right) {
    Matrix result{};
    for (int row = 0; row < 12; row += 4) {
        for (int column = 0; column < 4; ++column) {
            result[row + column] = left[row] * right[column] + left[row + 1] * right[4 + column] +
                                   left[row + 2] * right[8 + column];
        }
        result[row + 3] += left[row + 3];
    }
    return result;
}

Matrix inverse(const Matrix& matrix) {
    const double scale_squared =
        matrix[0] * matrix[0] + matrix[1] * matrix[1] + matrix[2] * matrix[2];
    Matrix result{};
    for (int row = 0; row < 3; ++row) {
        for (int column = 0; column < 3; ++column) {
            result[row * 4 + column] = matrix[column * 4 + row] / scale_squared;
            result[row * 4 + 3] -= result[row * 4 + column] * matrix[column * 4 + 3];
        }
    }
    return result;
}

Matrix power(const Matrix& matrix, long exponent) {
    Matrix result = identity;
    for (Matrix factor = exponent < 0 ? inverse(matrix) : matrix; exponent != 0; exponent /= 2) {
        result = exponent % 2 != 0 ? product(result, factor) : result;
        factor = product(factor, factor);
    }
    return result;
}

class ShapeHasher {
public:
    explicit ShapeHasher(std::string_view text) : text_(text) {}

    std::string hash() {
        if (text_.find("TShapes") == text_.npos) {
            hash_words_until("");
            return hash_.hex();
        }
        skip_past("Locations");
        read_locations();
        skip_past("\nCurves");
        hash_words_until("Polygon3D");
        skip_past("\nSurfaces");
        hash_words_until("Triangulations");
        skip_past("TShapes");
        for (long shapes = integer(); shapes > 0 && !text_.empty(); --shapes) {
            hash_shape();
        }
        hash_children();
        return hash_.hex();
    }

private:
    // Empty at the end.
    std::string_view word() {
        text_.remove_prefix(std::min(text_.find_first_not_of(" \t\r\n"), text_.size()));
        const std::string_view taken = text_.substr(0, text_.find_first_of(" \t\r\n"));
        text_.remove_prefix(taken.size());
        return taken;
    }

    long integer() {
        const std::string_view text = word();
        long number = 0;
        std::from_chars(text.data(), text.data() + text.size(), number);
        return number;
    }

    void skip_past(std::string_view mark) {
        const std::size_t at = text_.find(mark);
        text_.remove_prefix(at == text_.npos ? 0 : at + mark.size());
    }

    void hash_words(int count) {
        for (; count > 0; --count) {
            hash_.add(rounded_text(word())).add(" ");
        }
    }

    void hash_words_until(std::string_view end) {
        for (std::string_view text = word(); !text.empty() && text != end; text = word()) {
            hash_.add(rounded_text(text)).add(" ");
        }
    }

    const Matrix& location(long index) const {
        return index > 0 && index <= std::ssize(locations_) ? locations_[index - 1] : identity;
    }

    // By value, since the numbers of locations shift.
    void hash_location() {
        const Matrix& matrix = location(integer());
        for (std::size_t at = 0; &matrix != &identity && at < matrix.size(); ++at) {
            if (const std::string offset = rounded_text(matrix[at] - identity[at]); offset != "0") {
                hash_.add(std::to_string(at) + ':' + offset + ' ');
            }
        }
    }

    void read_locations() {
        for (long count = integer(); count > 0 && !text_.empty(); --count) {
            Matrix matrix = identity;
            if (integer() == 1) {
                for (double& entry : matrix) {
                    entry = parse_double(word()).value_or(0);
                }
            } else {
                while (const long factor = integer()) {
                    matrix = product(power(location(factor), integer()), matrix);
                }
            }
            locations_.push_back(matrix);
        }
    }

    void hash_shape() {
        const std::string_view kind = word();
        hash_.add(kind);
        if (kind == "Ve") {
            word();
            hash_words(3);
        } else if (kind == "Ed") {
            word();
            word();
            word();
            hash_words(1);
            // Its curve in space, if it has one, comes first.
            if (integer() == 1) {
                hash_words(1);
                hash_location();
                hash_words(2);
            }
        } else if (kind == "Fa") {
            word();
            word();
            hash_words(1);
            hash_location();
        }
        skip_past_flags();
        hash_children();
    }

    // They are seven binary digits on a line of their own.
    void skip_past_flags() {
        while (!text_.empty()) {
            const std::string_view text = word();
            if (text.size() == 7 && text.find_first_not_of("01") == text.npos &&
                *(text.data() - 1) == '\n') {
                return;
            }
        }
    }

    void hash_children() {
        for (std::string_view child = word(); !child.empty() && child != "*"; child = word()) {
            hash_.add(child).add(" ");
            hash_location();
        }
    }

    std::string_view text_;
    std::vector<Matrix> locations_;
    Sha256 hash_;
};

}  // namespace

std::string shape_hash(std::string_view brep) {
    return brep.empty() ? "" : ShapeHasher(brep).hash();
}

}  // namespace dag::formats
