"""Runs each page's SQL examples in order. An `output` block must be what psql prints."""
import re
import subprocess

import pytest

from support.database import ROOT, Session, scratch_database
from support.inputs import some

EXAMPLE = re.compile(r"^```sql\n(.*?)^```\n\s*?(?:^```(output|text)\n(.*?)^```)?", re.M | re.S)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if EXAMPLE.search(page.read_text())
]
BETWEEN = "-- next example --"


def printed(page):
    """What psql prints for each example of the page, all in one session."""
    examples = [sql for sql, _, _ in EXAMPLE.findall(page.read_text())]
    with scratch_database(extension="CREATE EXTENSION pg_dag" not in "".join(examples)) as dsn:
        output = subprocess.run(
            ["psql", "-Xq", "-v", "SHOW_CONTEXT=never", "-P", "footer=off", dsn],
            text=True,
            input=f"\\echo '{BETWEEN}'\n".join(examples),
            cwd=ROOT,
            check=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ).stdout
    admin = Session("dbname=postgres")
    for role in re.findall(r"CREATE ROLE (\w+)", "".join(examples)):
        admin.run(f"DROP ROLE IF EXISTS {role}")
    admin.close()
    return [
        re.sub(r" +$", "", text, flags=re.M).strip("\n") for text in output.split(BETWEEN + "\n")
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page):
    for (sql, kind, shown), output in zip(
        EXAMPLE.findall(page.read_text()), printed(page), strict=True
    ):
        if kind == "output":
            assert output == shown.strip("\n"), sql
        else:
            assert output.count("ERROR:") == shown.count("ERROR:"), f"{sql}\n{output}"


def test_links_lead_somewhere():
    for page, target in some(
        (page, target)
        for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    ):
        assert (page.parent / target).exists(), f"{page.name} links to {target}"
