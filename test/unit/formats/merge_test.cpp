#include "documents.hpp"
#include "formats/freecad/merge/lists.hpp"
#include "formats/freecad/merge/plan.hpp"

namespace dag::formats {

class MergePlanner : public DocumentsTest {
protected:
    void plan(const TestObjects& base, const TestObjects& ours, const TestObjects& theirs,
              const std::string& base_release = "1.0") {
        const auto version = [&](const char* name, const TestObjects& objects,
                                 const std::string& release) {
            const Path file = document(name, objects, release);
            return Version(file, file, file);
        };
        Version base_version = version("base", base, base_release);
        Version our_version = version("ours", ours, "1.0");
        Version their_version = version("theirs", theirs, "1.0");
        result = plan_merge(base_version, our_version, their_version, false);
    }

    Strings conflicts() const {
        Strings texts;
        for (const MergeConflict& conflict : result.conflicts) {
            texts.insert(conflict.object + ": " + conflict.message);
        }
        return texts;
    }

    std::string steps(const char* list) const { return text_of(result.steps.at(list)); }

    MergePlan result;
};

TEST_F(MergePlanner, TakesWhatOnlyTheyChanged) {
    plan({box("A", 1, "1", number("Width", "1"))}, {box("A", 1, "2", number("Width", "1"))},
         {box("A", 1, "1", number("Width", "3"))});
    EXPECT_EQ(conflicts(), Strings{});
    EXPECT_EQ(steps("take"), R"([["A","property","Width"]])");
    EXPECT_EQ(steps("cosmetic"), "[]");
}

TEST_F(MergePlanner, TwoValuesOfOnePropertyConflict) {
    plan({box("A", 1, "1")}, {box("A", 1, "2")}, {box("A", 1, "3")});
    EXPECT_EQ(conflicts(), Strings{"A: both changed Length"});
}

TEST_F(MergePlanner, TheSameEditOnBothSidesNeedsNoStep) {
    plan({box("A", 1, "1")}, {box("A", 1, "2")}, {box("A", 1, "2.0")});
    EXPECT_EQ(conflicts(), Strings{});
    EXPECT_EQ(steps("take"), "[]");
}

TEST_F(MergePlanner, ARemovalConflictsWithAnEditAndWithANewUse) {
    plan({box("A", 1, "1"), box("B", 2, "1"), box("C", 3, "1")}, {box("C", 3, "1")},
         {box("A", 1, "2"), box("B", 2, "1"), box("C", 3, "1", formula("Length", "B.Length"))});
    EXPECT_EQ(conflicts(), (Strings{"A: ours removed it, and theirs changed Length",
                                    "C: ours removed B, which it uses in theirs"}));
}

TEST_F(MergePlanner, AdditionsOfOneNameAreOneObjectOnlyIfAlike) {
    plan({box("A", 1, "1")}, {box("A", 1, "1"), box("Same", 2, "5"), box("Other", 3, "6")},
         {box("A", 1, "1"), box("Same", 2, "5"), box("Other", 3, "7")});
    EXPECT_EQ(conflicts(), Strings{});
    EXPECT_EQ(steps("add"), R"(["Other"])");
    EXPECT_EQ(steps("names"), R"({"A":"A","Same":"Same"})");
}

TEST_F(MergePlanner, AnObjectMadeAgainUnderItsNameIsAnother) {
    const TestObjects base{box("A", 1, "1"), box("B", 2, "1")};
    plan(base, base, {box("A", 1, "1"), box("B", 3, "1")});
    EXPECT_EQ(steps("remove"), R"(["B"])");
    EXPECT_EQ(steps("add"), R"(["B"])");
}

TEST_F(MergePlanner, ARenameIsCosmeticAndEditsNoExpression) {
    const auto model = [](const std::string& label, const std::string& factor) {
        return TestObjects{
            box("A", 1, "1", words("Label", label)),
            box("B", 2, "2", formula("Length", "&lt;&lt;" + label + ">>.Length * " + factor))};
    };
    plan(model("Old", "2"), model("Old", "3"), model("New", "2.0"));
    EXPECT_EQ(conflicts(), Strings{});
    EXPECT_EQ(steps("take"), R"([["A","property","Label"]])");
    EXPECT_EQ(steps("cosmetic"), R"([["A","Label"]])");
}

TEST_F(MergePlanner, ALabelThatWasOnlyRepairedIsNoEdit) {
    const auto model = [](const std::string& label) {
        return TestObjects{box("A", 1, "1", words("Label", label))};
    };
    plan(model("Gr\xF6sse"), model("Lid"), model("Gr\uFFFDsse"));
    EXPECT_EQ(conflicts(), Strings{});
}

TEST_F(MergePlanner, BetweenReleasesACosmeticEditCountsAndANewPropertyDoesNot) {
    const auto part = [](const std::string& licence, const std::string& more) {
        return TestObjects{{"P", "App::Part", 1, words("License", licence) + more}};
    };
    plan(part("a", ""), part("b", words("ExportMode", "x")), part("c", words("ExportMode", "y")),
         "0.20");
    EXPECT_EQ(conflicts(), Strings{"P: both changed License"});
}

TEST_F(MergePlanner, NamesWhatBothEditsAffect) {
    const auto model = [](const std::string& a, const std::string& b) {
        return TestObjects{box("A", 1, a),
                           box("B", 2, b),
                           {"Cut", "Part::Cut", 3, link_to("Base", "A") + link_to("Tool", "B")}};
    };
    plan(model("1", "1"), model("2", "1"), model("1", "2"));
    EXPECT_EQ(result.overlap.shared_downstream, Strings{"Cut"});
    EXPECT_EQ(result.overlap.shared_upstream, Strings{});
}

TEST(MergedLists, KeepEachAdditionAfterItsNeighbour) {
    EXPECT_EQ(merge_lists({"a", "b", "c"}, {"a", "x", "b", "c"}, {"a", "y", "c", "z"}),
              (Names{"a", "x", "y", "c", "z"}));
}

TEST(MergedLists, TakeOneNewOrderButNotTwo) {
    EXPECT_EQ(merge_lists({"a", "b", "c"}, {"a", "b", "c"}, {"c", "a", "b"}),
              (Names{"c", "a", "b"}));
    EXPECT_EQ(merge_lists({"a", "b", "c"}, {"b", "a", "c"}, {"c", "a", "b"}), std::nullopt);
}

}  // namespace dag::formats
