#include "files.hpp"
#include "formats/dvc/md5.hpp"
#include "formats/dvc/pipeline.hpp"
#include "formats/dvc/python_params.hpp"

namespace dag::formats {

class DvcReader : public FilesTest {
protected:
    json::object definitions(const std::string& yaml) const {
        return DvcPipeline(write("dvc.yaml", yaml)).definitions();
    }

    json::object payload(const std::string& yaml) const {
        return payload_of_stages(definitions(yaml));
    }
};

TEST_F(DvcReader, ADepMatchesAnOutThatItEqualsContainsOrLiesUnder) {
    EXPECT_EQ(edges_of(payload(R"(stages:
  make: {cmd: x, outs: [data/raw]}
  equal: {cmd: x, wdir: src, deps: [../data/raw]}
  under: {cmd: x, deps: [data/raw/a.csv]}
  above: {cmd: x, deps: [data]}
  beside: {cmd: x, deps: [data/raw2]}
  frozen: {cmd: x, deps: [data/raw], frozen: true}
)")),
              (Strings{"make>equal", "make>under", "make>above"}));
}

TEST_F(DvcReader, ExpandsForeachAndMatrix) {
    write("params.yaml", "sizes: [1, 2]");
    Strings commands;
    for (const auto& [name, definition] : definitions(R"(stages:
  each:
    foreach: ${sizes}
    do:
      cmd: run ${item}
  grid:
    matrix: {a: [x, y], b: [3]}
    cmd: run ${item.a}${item.b}
)")) {
        commands.insert(std::string(name) + ": " + text_of(definition.at("cmd")));
    }
    EXPECT_EQ(commands,
              (Strings{"each@1: run 1", "each@2: run 2", "grid@x-3: run x3", "grid@y-3: run y3"}));
}

TEST_F(DvcReader, AParamChangesOnlyTheStagesThatNameIt) {
    const auto with_params = [&](const std::string& params) {
        write("params.yaml", params);
        return payload("stages: {a: {cmd: x, params: [fit.rate]}, b: {cmd: x, params: [seed]}}");
    };
    const json::object before = with_params("{fit: {rate: 1}, seed: 1}");
    EXPECT_EQ(changed_keys(before, with_params("{seed: 1.0, fit: {rate: 2}}")), Strings{"a"});
}

TEST_F(DvcReader, ReadsAFileFromWindows) {
    const json::object plain = definitions("stages:\n  a:\n    cmd: x\n");
    EXPECT_EQ(definitions("\xEF\xBB\xBFstages:\r\n  a:\r\n    cmd: x\r\n"), plain);
    std::string utf16 = "\xFF\xFE";
    for (const char letter : std::string_view("stages:\r\n  a:\r\n    cmd: x\r\n")) {
        utf16 += {letter, '\0'};
    }
    EXPECT_EQ(definitions(utf16), plain);
}

TEST_F(DvcReader, RefusesWithTheFileAndTheLine) {
    EXPECT_EQ(refusal_of([&] { definitions("stages:\n  a:\n    cmd: caf\xE9\n"); }),
              "dvc.yaml, line 3: the text is not valid UTF-8; save the file as UTF-8");
    const std::string refusal =
        refusal_of([&] { definitions("stages:\n  a:\n    cmd: ${absent}\n"); });
    EXPECT_NE(refusal.find("dvc.yaml, line "), refusal.npos) << refusal;
    EXPECT_NE(refusal.find("absent"), refusal.npos) << refusal;
}

TEST(DvcPythonParams, AreLiteralsOnly) {
    EXPECT_EQ(parse_python_params("N = 1_000\nF = open('x')\nclass Fit:\n    RATE = 0.5  # half\n"),
              json::parse(R"({"N": 1000, "Fit": {"RATE": 0.5}})").as_object());
}

TEST(DvcMd5, ConvertsLineEndsOnlyInText) {
    const std::string binary("\0\r\n", 3);
    EXPECT_EQ(Md5().add("abc").hex(), "900150983cd24fb0d6963f7d28e17f72");
    EXPECT_EQ(Md5(true).add("a\r\n").hex(), Md5().add("a\n").hex());
    EXPECT_EQ(Md5(true).add(binary).hex(), Md5().add(binary).hex());
}

}  // namespace dag::formats
