// Integers in stored formats. They are little-endian on every machine, so dumps are portable.
#pragma once

#include <boost/endian/conversion.hpp>
#include <string>

namespace dag {

template <class Integer>
Integer load_integer(const char* bytes) {
    return boost::endian::endian_load<Integer, sizeof(Integer), boost::endian::order::little>(
        reinterpret_cast<const unsigned char*>(bytes));
}

template <class Integer>
void store_integer(char* bytes, Integer value) {
    boost::endian::endian_store<Integer, sizeof(Integer), boost::endian::order::little>(
        reinterpret_cast<unsigned char*>(bytes), value);
}

template <class Integer>
void append_integer(std::string& bytes, Integer value) {
    char encoded[sizeof(Integer)];
    store_integer(encoded, value);
    bytes.append(encoded, sizeof(Integer));
}

}  // namespace dag
