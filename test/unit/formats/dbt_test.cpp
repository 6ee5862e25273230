#include "files.hpp"
#include "formats/dbt/manifest.hpp"

namespace dag::formats {

class DbtReader : public FilesTest {
protected:
    Path file() const { return write("shop/target/manifest.json", text_of(manifest)); }
    json::object payload() const { return read_dbt_manifest(file()).payload; }
    json::object& part(std::string_view pointer) {
        return manifest.at_pointer(pointer).as_object();
    }

    json::value manifest = json::parse(R"({
        "metadata": {"dbt_schema_version": "https://schemas.getdbt.com/dbt/manifest/v12.json"},
        "sources": {"raw": {"resource_type": "source"}},
        "nodes": {
            "orders": {"resource_type": "model", "raw_code": "select 1", "config": {},
                       "depends_on": {"nodes": ["raw"], "macros": ["outer"]}},
            "totals": {"resource_type": "model", "raw_code": "select 2", "config": {},
                       "depends_on": {"nodes": ["orders"]}}},
        "macros": {"outer": {"macro_sql": "a", "depends_on": {"macros": ["inner"]}},
                   "inner": {"macro_sql": "b", "depends_on": {"macros": ["outer"]}}}})");
};

TEST_F(DbtReader, ReadsTheGraphAndNamesItAfterItsFolder) {
    EXPECT_TRUE(is_dbt_artifact(file()));
    EXPECT_EQ(read_dbt_manifest(file()).name, "shop");
    EXPECT_EQ(edges_of(payload()), (Strings{"raw>orders", "orders>totals"}));
}

TEST_F(DbtReader, AMacroChangesTheModelsThatReachIt) {
    const json::object before = payload();
    part("/macros/inner")["macro_sql"] = "c";
    EXPECT_EQ(changed_keys(before, payload()), Strings{"orders"});
}

TEST_F(DbtReader, ADescriptionCountsOnlyIfItIsPersisted) {
    part("/nodes/totals/config")["persist_docs"] = json::parse(R"({"relation": true})");
    const json::object before = payload();
    part("/nodes/orders")["description"] = "new";
    part("/nodes/totals")["description"] = "new";
    EXPECT_EQ(changed_keys(before, payload()), Strings{"totals"});
}

TEST_F(DbtReader, AMissingParentIsLeftOutWithAWarning) {
    part("/sources").clear();
    testing::internal::CaptureStderr();
    EXPECT_EQ(edges_of(payload()), Strings{"orders>totals"});
    EXPECT_TRUE(testing::internal::GetCapturedStderr().ends_with(
        "orders depends on raw, which is disabled or missing\n"));
}

TEST_F(DbtReader, RefusesOtherArtifactsAndNodesWithoutAType) {
    part("/nodes/orders").erase("resource_type");
    EXPECT_EQ(refusal_of([&] { payload(); }),
              "shop/target/manifest.json: \"orders\" in nodes has no resource_type");
    part("/metadata")["dbt_schema_version"] = "run-results/v6.json";
    EXPECT_EQ(refusal_of([&] { payload(); }),
              "shop/target/manifest.json is from dbt, but is not its manifest.json: its schema is "
              "run-results/v6.json");
}

}  // namespace dag::formats
