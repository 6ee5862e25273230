"""dagctl extract, on real and on damaged DVC files."""
import json
import shlex

import networkx
import pytest

from support.dagctl import Dagctl
from support.dvc import write_files
from support.inputs import some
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
        (b"stages:\n  a:\n    cmd: x\n    frozen: 'no'", 'line 4: stage "a": frozen must be true'),
        (b"stages:\n  a:\n    deps: [[x]]", 'line 3: stage "a": an entry of deps must be a path'),
        (b"stages:\n  a: {foreach: [1]}", "foreach needs a do"),
        (b"\nvars: [absent.yaml]\nstages: {}", "line 2: the vars file absent.yaml does not exist"),
        (b"stages:\n\ta:\n\t\tcmd: x", "line 2: it is indented with a tab"),
        (b"stages:\n  a:\n  \tcmd: x", "line 3: it is indented with a tab"),
        (b"stages:\n  a:\n    cmd: x\n\touts: [y]", "line 4: it is indented with a tab"),
        (b"stages:\n  a:\n    deps:\n\t- y", "line 4: it is indented with a tab"),
        ("stages:\n\xa0\xa0a:\n    cmd: x".encode(), "line 2: it has a no-break space"),
        ("stages:\n  a:\n    cmd:\xa0x".encode(), "line 3: it has a no-break space"),
        ("stages:\n  a:\n    cmd:\xa0x\n    outs: [y]".encode(), "line 3: it has a no-break space"),
        ("stages:\n  a:\n    deps:\n    -\xa0y".encode(), "line 4: it has a no-break space"),
        ("stages:\n  a: {cmd:\xa0x}".encode(), "line 2: it has a no-break space"),
        pytest.param(b"a: " + b"[" * 200 + b"]" * 200, "more than 100 levels", id="deep"),
        pytest.param(b"a: " + b"[" * 99999 + b"]" * 99999, "more than 100 levels", id="deeper"),
        pytest.param(
            b"vars: [n: [%s]]\nstages:\n  a:\n    matrix:\n%s"
            % (b"1, " * 100, b"".join(b"      x%d: ${n}\n" % axis for axis in range(12))),
            'line 4: stage "a": the matrix is too large: it has 100 x 100 x',
            id="matrix",
        ),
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


def test_tabs_and_no_break_spaces_may_be_in_text(tmp_path):
    text = "stages:\n  a:\n    desc: Note:\xa0x\n    cmd: |\n      if x\n      \ty\xa0z\n"
    write_files(tmp_path, {"dvc.yaml": text, "params.yaml": '{\n\t"a": [\n\t\t1]}'})
    assert extract(tmp_path / "dvc.yaml")["nodes"][0]["metadata"]["cmd"] == "if x\n\ty\xa0z\n"


def test_mistakes_are_reported_once_with_their_lines(tmp_path, monkeypatch):
    text = """\
stage: {}
stages:
  make:
    foreach: [1, 2, 2]
    do:
      cmd: make
      outs:
      - a${item}: {cached: false}
      params:
      - rate
      - more.toml:
        - size
        - shape
  use: {dep: [a1]}
"""
    write_files(tmp_path, {"dvc.yaml": text, "more.toml": "size = 1"})
    monkeypatch.chdir(tmp_path)
    assert dagctl("extract", "dvc.yaml").stderr.splitlines() == [
        f"dagctl: warning: dvc.yaml, line {warning}"
        for warning in (
            '1: the file has the unknown member "stage"',
            '8: out "a${item}" has the unknown member "cached"',
            '14: stage "use" has the unknown member "dep"',
            '14: stage "use" has no cmd',
            '10: the param "rate" is not defined: there is no params.yaml',
            '13: the param "shape" is not defined in more.toml',
        )
    ]


def test_real_pipelines_have_no_unknown_member(corpus):
    for path in some((corpus / "dvc").rglob("dvc.yaml")):
        warnings = dagctl("extract", path).stderr.splitlines()
        assert [warning for warning in warnings if "there is no" not in warning] == []


def test_a_path_may_leave_its_folder_and_return(tmp_path):
    text = f"""stages:
      scan: {{cmd: x, outs: [answers.csv]}}
      tally: {{cmd: x, wdir: .., deps: [survey/answers.csv], outs: [survey/tally.csv]}}
      plot: {{cmd: x, deps: [{tmp_path}/survey/tally.csv], outs: [../../{tmp_path.name}/plot]}}
      pack: {{cmd: x, deps: [../survey/..], outs: [/elsewhere/all.zip]}}"""
    write_files(tmp_path, {"survey/dvc.yaml": text, ".git": ""})
    assert {
        key: sorted(inputs)
        for key, inputs in graph_of(extract(tmp_path / "survey/dvc.yaml")).pred.items()
    } == {"scan": [], "tally": ["scan"], "plot": ["tally"], "pack": ["plot", "scan", "tally"]}
