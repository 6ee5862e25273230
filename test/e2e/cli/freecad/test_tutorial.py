"""Types the CAD tutorial into one shell. In an `output` block,
       ... stands for any text of a line."""
import os
import re
import shutil
import signal
import subprocess
import threading

import pytest

from support.dagctl import BRACKET, edited_bracket
from support.database import ROOT
from support.inputs import some
from support.relay import BUILD

# A comment before a step has the edit that the reader makes in FreeCAD.
STEP = re.compile(
    r"(?:^<!-- (\S+): ([^\n]+) -> ([^\n]+) -->\n)?^```sh\n(.*?)^```\n(?:```output\n(.*?)^```)?",
    re.M | re.S,
)
DONE = "-- step done --\n"


@pytest.fixture
def shell(db, tmp_path):
    shutil.copy(BRACKET, tmp_path)
    with subprocess.Popen(
        ["bash", "-e"],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}"},
        text=True,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
    ) as process:
        deadline = threading.Timer(120, os.killpg, (process.pid, signal.SIGKILL))
        deadline.start()
        yield process
        deadline.cancel()
        os.killpg(process.pid, signal.SIGKILL)
    db.run("DROP DATABASE IF EXISTS cad WITH (FORCE)")


def run(shell, commands, shown):
    """Reads until the commands are done and have printed that. Those in the background print
    late."""
    pattern = re.compile("^" + re.escape(shown).replace(re.escape("..."), ".*"), re.M)
    print(f"{commands}echo '{DONE.strip()}'", file=shell.stdin, flush=True)
    output = ""
    while DONE not in output or not pattern.search(output.replace(DONE, "")):
        assert DONE not in output or commands.endswith("&\n"), commands + output
        line = shell.stdout.readline()
        assert line, commands + output
        output += line
    return output


def test_the_cad_tutorial(shell, tmp_path):
    page = (ROOT / "docs/tutorial-cad.md").read_text()
    steps = STEP.findall(page)
    assert len(steps) == page.count("```sh")
    port = "0"
    for file, old, new, commands, shown in some(steps):
        if file:
            edited_bracket(tmp_path / file, old.encode(), new.encode())
        output = run(shell, commands.replace("8080", port), shown.replace("8080", "..."))
        if listening := re.search(r"listening on http://127.0.0.1:(\d+)", output):
            port = listening[1]
