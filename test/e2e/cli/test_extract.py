"""dagctl extract, on real and on damaged files."""
import json
import pathlib
import shlex
import shutil
import zipfile

import networkx
import pytest

from support.dagctl import BRACKET, Dagctl, edited_bracket
from support.oracle import graph_of

dagctl = Dagctl()

PIPELINE = """\
vars: [{out: résultats}, "more.json:rate"]
stages:
  fetch:
    foreach: ${years}
    do: {cmd: "get \\\\${HOME} ${item}", outs: [{"raw/${item}": {cache: false}}]}
  fit:
    matrix: {model: [{name: a}, {name: b}], rate: ["${rate}"]}
    wdir: src
    cmd: fit ${key}
    deps: [../raw]
    metrics: ["../${out}/${item.model.name}.json"]
  plot:
    foreach: {first: "${out}/a.json"}
    do: {cmd: plot, deps: ["${item}"], plots: ["${key}.png"], params: ["years[0]"]}
"""


def extract(path):
    return dagctl.json("extract", path)


def test_edges_equal_the_truth_for_every_document(corpus):
    files = [
        path for path in (corpus / "freecad/files").rglob("*") if path.suffix.lower() == ".fcstd"
    ]
    assert len(files) == 42
    for path in files:
        truth = (corpus / "freecad/truth" / path.relative_to(corpus / "freecad/files")).with_suffix(
            ".json"
        )
        objects = json.loads(truth.read_text())["objects"]
        payload = extract(path)
        assert {node["key"] for node in payload["nodes"]} == {
            entry["name"] for entry in objects
        }, path
        edges = [("", edge["source"], edge["target"]) for edge in payload["edges"]]
        edges += [
            (edge["source_item"], edge["source"], edge["target"])
            for edge in payload.get("cross_edges", [])
        ]
        assert sorted(edges) == sorted(
            (
                pathlib.PurePath(source.rpartition("#")[0]).stem,
                source.rpartition("#")[2],
                entry["name"],
            )
            for entry in objects
            for source in entry["depends_on"]
        ), path


@pytest.mark.parametrize(
    "name", ["resave", "pocket-length", "sketch-constraint", "spreadsheet-cell"]
)
def test_an_edit_dirties_what_freecad_recomputed(db, corpus, name):
    folder = corpus / "freecad/edits" / name
    for version in ("before", "after"):
        db.call("sync", "g", extract(folder / f"{version}.FCStd"))
    assert {node["key"] for node in db.call("dirty_subgraph", "g")["nodes"]} == set(
        json.loads((folder / "edit.json").read_text())["recomputed"]
    )


def test_stages_and_edges_equal_every_expected_pipeline(corpus):
    files = list((corpus / "dvc").rglob("dvc.yaml"))
    assert len(files) == 17
    for path in files:
        graph = graph_of(extract(path))
        assert graph and networkx.is_directed_acyclic_graph(graph)
        if path.with_name("expected.json").exists():
            expected = json.loads(path.with_name("expected.json").read_text())
            assert (sorted(graph), set(graph.edges)) == (
                sorted(expected["stages"]),
                set(map(tuple, expected["edges"])),
            ), path


def test_the_example_and_its_expressions(tmp_path):
    graph = graph_of(extract(shutil.copy(BRACKET, tmp_path / "part.fCsTd")))
    assert set(graph.pred["Slot"]) == {"Holes", "SlotOutline", "Plate"}
    for expression, inputs in (
        (b"&lt;&lt;Sizes&gt;&gt;.a * 1.5mm + Boss.Placement.Base.x", {"Sizes", "Boss"}),
        (b"hiddenref(max(Boss.Length; 1)) + Slot.x + &lt;&lt;Sizes.x&gt;&gt;", set()),
        (b"bracket#Sizes.a", {"Sizes"}),
    ):
        edited = graph_of(
            extract(edited_bracket(tmp_path / "e.FCStd", b"Plate.Length", expression))
        )
        assert set(edited.pred["Slot"]) == {"Holes", "SlotOutline"} | inputs


def test_an_imported_solid_is_known_by_its_shape(tmp_path):
    def hash_with(shape):
        with zipfile.ZipFile(tmp_path / "a.FCStd", "w") as archive:
            archive.writestr(
                "Document.xml",
                """<Document><Objects><Object type="Part::Feature" name="S"/></Objects>
                <ObjectData><Object name="S"><Properties>
                <Property name="Shape" type="Part::PropertyPartShape">
                <Part file="S.brp"/></Property></Properties></Object></ObjectData></Document>""",
            )
            archive.writestr("S.brp", shape)
        return extract(tmp_path / "a.FCStd")["nodes"][0]["properties_hash"]

    assert (
        hash_with("Ve 1.5 0.25") == hash_with("Ve\n1.5000000001 0.25") != hash_with("Ve 1.6 0.25")
    )


def test_damaged_documents(tmp_path):
    path = tmp_path / "bad.FCStd"
    assert (
        "-> Plate"
        in dagctl(
            "extract", edited_bracket(path, b"Sizes.thickness", b"Slot.Length"), code=4
        ).stderr
    )
    warned = dagctl("extract", edited_bracket(path, b"Sizes.thickness", b"bolts#Sizes.x"))
    assert "bolts.FCStd, which is missing" in warned.stderr
    labelled = extract(
        edited_bracket(path, b'<String value="Plate"/>', b'<String value="Pl\xe4te"/>')
    )
    assert "Pl\ufffdte" in [node["metadata"]["label"] for node in labelled["nodes"]]
    assert (
        "is damaged" in dagctl("extract", edited_bracket(path, b"</Objects>", b""), code=1).stderr
    )
    path.write_bytes(BRACKET.read_bytes()[:5000])
    assert "cut short" in dagctl("extract", path, code=1).stderr
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb:
        bomb.writestr("Document.xml", bytes(257 << 20))
    assert "limit of 256 MB" in dagctl("extract", path, code=1).stderr


@pytest.mark.parametrize(
    "encoding, newline",
    [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n")],
)
def test_yaml_and_json_as_people_save_them(tmp_path, encoding, newline):
    for name, text in (
        ("dvc.yaml", PIPELINE),
        ("params.yaml", "years: [2020, '07']\n"),
        ("more.json", '{"rate": 1e-2}\n'),
        ("p.JSON", '{"nodes":\n[{"key": "ねじ"}]}\n'),
    ):
        (tmp_path / name).write_text(text, encoding, newline=newline)
    payload = extract(tmp_path / "dvc.yaml")
    assert {key: sorted(inputs) for key, inputs in graph_of(payload).pred.items()} == {
        "fetch@2020": [],
        "fetch@07": [],
        "fit@model0-0.01": ["fetch@07", "fetch@2020"],
        "fit@model1-0.01": ["fetch@07", "fetch@2020"],
        "plot@first": ["fit@model0-0.01"],
    }
    assert payload["nodes"][0]["metadata"]["cmd"] == "get ${HOME} 2020"
    assert payload["nodes"][-1]["metadata"]["deps"] == ["résultats/a.json"]
    assert extract(tmp_path / "p.JSON") == {"nodes": [{"key": "ねじ"}]}


@pytest.mark.parametrize(
    "text, message",
    [
        (b"stages:\n  a: {cmd: '${nope}'}", 'stage "a": ${nope} is not defined'),
        (b"stages:\n  a: {deps: x}", "deps must be a list"),
        (b"stages:\n  a: {}\n  a: {}", "line 3"),
        (b"stages:\n  \xe9: {}", "line 2: the text is not valid UTF-8"),
        (b"stages: &a\n  a: *a", "too large"),
        (b"", "must be a mapping"),
    ],
)
def test_a_bad_pipeline_names_the_cause(tmp_path, text, message):
    (tmp_path / "dvc.yaml").write_bytes(text)
    assert message in dagctl("extract", tmp_path / "dvc.yaml", code=1).stderr


def test_a_mapping_in_a_command_becomes_options(tmp_path):
    (tmp_path / "params.yaml").write_text(
        "fit: {rate: 0.5, net: {size: 3}, fast: true, slow: false, tags: [1, a b], none: [], by:"
        " it's}"
    )
    (tmp_path / "dvc.yaml").write_text("stages:\n  a:\n    cmd: fit ${fit} .")
    assert shlex.split(extract(tmp_path / "dvc.yaml")["nodes"][0]["metadata"]["cmd"]) == [
        "fit",
        "--rate",
        "0.5",
        "--net.size",
        "3",
        "--fast",
        "--tags",
        "1",
        "a b",
        "--by",
        "it's",
        ".",
    ]


def test_a_stage_that_writes_params_comes_before_their_readers(tmp_path):
    (tmp_path / "dvc.yaml").write_text(
        "stages:\n  tune: {outs: [sub/params.yaml]}\n  fit: {wdir: sub, params: [rate]}\n"
        "  other: {params: [rate]}\n  plain: {wdir: sub}"
    )
    assert list(graph_of(extract(tmp_path / "dvc.yaml")).edges) == [("tune", "fit")]
