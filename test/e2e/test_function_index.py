"""docs/functions.md has a line for each public function, which links to where it is described."""
import re

from support.database import ROOT

LINE = re.compile(r"^\| \[`(\w+)`\]\(([\w-]+\.md)#?([\w-]*)\) \| \S.* \|$", re.M)
LINES = LINE.findall((ROOT / "docs/functions.md").read_text())


def section(page, anchor):
    """The text under that heading, or without one the whole page."""
    text = (ROOT / "docs" / page).read_text()
    if not anchor:
        return text
    parts = re.split(r"^##+ (.*)\n", text, flags=re.M)
    anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in parts[1::2]]
    return dict(zip(anchors, parts[2::2])).get(anchor, "")


def test_each_public_function_has_one_line(db):
    public = db.column(
        """SELECT DISTINCT proname FROM pg_proc
           WHERE pronamespace = 'dag'::regnamespace AND NOT starts_with(proname, 'api_')"""
    )
    assert sorted(name for name, _, _ in LINES) == sorted(public)


def test_each_link_leads_to_a_section_that_names_the_function():
    assert LINES
    assert [
        (name, page, anchor)
        for name, page, anchor in LINES
        if not re.search(rf"(`|dag\.|^){name}\b", section(page, anchor), re.M)
    ] == []
