#include "documents.hpp"
#include "formats/freecad/document/packing.hpp"
#include "formats/freecad/document/references.hpp"
#include "formats/freecad/document/tokens.hpp"
#include "formats/freecad/graph/assembly.hpp"

namespace dag::formats {

class FreeCadReader : public DocumentsTest {
protected:
    json::object payload(const TestObjects& objects, const std::string& release = "1.0") const {
        return payload_of(Document(document("d", objects, release)));
    }
};

TEST(ExpressionTokens, HaveOneSpelling) {
    std::vector<std::string> texts;
    for (const Token& token : tokens_of(R"(max(1.50mm,<<a\>> b>>.$B$2))")) {
        texts.push_back(token.text);
    }
    EXPECT_EQ(texts,
              (std::vector<std::string>{"max", "(", "1.5", "mm", ";", "a>> b", ".", "$B$2", ")"}));
}

TEST(ExpressionTokens, AnOpenStringRunsToTheEnd) {
    const std::vector<Token> tokens = tokens_of("<<a + b");
    ASSERT_EQ(tokens.size(), 1U);
    EXPECT_EQ(tokens[0].kind, Token::Kind::string);
    EXPECT_EQ(tokens[0].text, "a + b");
}

TEST(ExpressionReferences, KnowTheirDocumentAndRange) {
    const Reference reference = terms_of("Other#<<My sheet>>.A1:B3").at(0).reference.value();
    EXPECT_EQ(reference.document, "Other");
    EXPECT_EQ(reference.names, (std::vector<std::string>{"My sheet", "A1"}));
    EXPECT_TRUE(reference.is_label);
    EXPECT_EQ(reference.range_end, "B3");
}

TEST_F(FreeCadReader, EdgesComeFromLinksAndExpressions) {
    EXPECT_EQ(
        edges_of(payload({box("A", 1, "1", words("Label", "Plate")),
                          box("B", 2, "1", formula("Length", "&lt;&lt;Plate>>.Length * 2")),
                          box("C", 3, "1", formula("Label", "&lt;&lt;A.Length>>")),
                          {"Cut", "Part::Cut", 4, link_to("Base", "B") + link_to("Tool", "C")}})),
        (Strings{"A>B", "B>Cut", "C>Cut"}));
}

TEST_F(FreeCadReader, OnlyAnEditChangesAHash) {
    const json::object before = payload({box("A", 1, "10"), box("B", 2, "10"), box("C", 3, "10")});
    const json::object after =
        payload({box("A", 1, "10.0000000001"), box("B", 2, "10", words("Label", "Lid")),
                 box("C", 3, "10.001")});
    EXPECT_EQ(changed_keys(before, after), Strings{"C"});
}

TEST_F(FreeCadReader, AnExpressionOutlastsARenameAndAnotherSpelling) {
    const auto model = [&](const std::string& label, const std::string& rest) {
        return payload(
            {box("A", 1, "1", words("Label", label)),
             box("B", 2, "2", formula("Length", "&lt;&lt;" + label + ">>.Length" + rest))});
    };
    EXPECT_EQ(changed_keys(model("Old", " * 2"), model("New", "*2.0")), Strings{});
    EXPECT_EQ(changed_keys(model("Old", " * 2"), model("Old", " + 1")), Strings{"B"});
}

// Servers keep these hashes. If one changed, each user's next push would dirty everything.
TEST_F(FreeCadReader, HashesStayAsReleased) {
    const TestObjects chamfer{
        {"C", "PartDesign::Chamfer", 1,
         number("Size", "2") +
             property("ChamferType", "App::PropertyEnumeration", "<Integer value='1'/>")}};
    const auto hash = [&](const std::string& release) {
        return text_of(payload(chamfer, release).at("nodes").at(0).at("properties_hash"));
    };
    EXPECT_EQ(hash("0.21"), "a79524ddea4a70a9e189f21ac5715d537683dd5c59e8f2e90845c14a0b35b52d");
    EXPECT_EQ(hash("1.0"), "1d1083e621c70f6366bfee0bc1bb1b32912ae5011ef5e89b285132f83b9be235");
    EXPECT_EQ(hash("2023.131"), hash("1.0"));
}

TEST_F(FreeCadReader, BytesThatAreNotUtf8AreReplaced) {
    const Document read(document("d", {box("A", 1, "1", words("Label", "Gr\xF6sse"))}));
    EXPECT_EQ(read.objects.at(0).label, "Gr\uFFFDsse");
}

TEST_F(FreeCadReader, DamageIsRefusedByName) {
    const auto refusal = [&](const Path& file) { return refusal_of([&] { Document{file}; }); };
    EXPECT_EQ(refusal(write("a/Other.xml", "").parent_path()),
              "a is not a FreeCAD document: it has no Document.xml");
    EXPECT_EQ(refusal(write("b/Document.xml", "<Document/>").parent_path()),
              "Document.xml in b is damaged: it lists no objects");
    EXPECT_EQ(refusal(write("c.FCStd", "text that is long enough for the end of a zip file")),
              "cannot read c.FCStd: it is not a zip file, or is cut short");
    EXPECT_EQ(refusal(document("d", {box("A", 1, "1"), box("A", 2, "1")})),
              "d is damaged: the object name \"A\" is empty or repeated");
}

TEST_F(FreeCadReader, WrittenLinksIncludeThoseOfA2plus) {
    const Path file =
        document("d", {{"L", "App::Link", 1,
                        property("LinkedObject", "App::PropertyXLink",
                                 R"(<XLink file='..\parts\bolt.FCStd' name='Body'/>)")},
                       {"N", "Part::FeaturePython", 2, words("sourceFile", "./nut.FCStd")}});
    EXPECT_EQ(written_links(file), (Strings{"../parts/bolt.FCStd", "./nut.FCStd"}));
}

TEST_F(FreeCadReader, APackedFolderIsTheSameDocument) {
    const Path unpacked = document("d", {box("A", 1, "3")}, "0.21R33771");
    const PackedFolder packed(unpacked);
    EXPECT_EQ(Document(packed.file()).fingerprint(), Document(unpacked).fingerprint());
    EXPECT_EQ(release_of(packed.file()).text(), "0.21");
}

TEST_F(FreeCadReader, AFolderWithDamagedViewsIsNotPackedWithoutThem) {
    const Path unpacked = document("d", {box("A", 1, "3")});
    write("d/GuiDocument.xml", "<Document><ViewProviderData>");
    EXPECT_TRUE(
        refusal_of([&] { PackedFolder{unpacked}; }).starts_with("GuiDocument.xml in d is damaged"));
}

}  // namespace dag::formats
