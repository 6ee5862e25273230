#include "core/text/text.hpp"

#include <gtest/gtest.h>

namespace dag {

TEST(Text, AbbreviatesBetweenCharacters) {
    EXPECT_EQ(abbreviate("ねじ", 6), "ねじ");
    EXPECT_EQ(abbreviate("ねじ", 5), "ね...");
}

TEST(Text, OnlyHexHashesIgnoreCase) {
    EXPECT_TRUE(same_hash("A1b2", "a1B2"));
    EXPECT_FALSE(same_hash("Zm9v", "zm9v"));
}

}  // namespace dag
