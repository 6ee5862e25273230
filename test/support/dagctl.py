"""Running dagctl."""
import contextlib
import json
import os
import subprocess
import zipfile

from support.database import ROOT
from support.relay import BUILD

BRACKET = ROOT / "examples/bracket.FCStd"


class Dagctl:
    def __init__(self, client=None):
        self.environment = os.environ | (
            {"PG_DAG_URL": f"http://127.0.0.1:{client.port}", "PG_DAG_TOKEN": client.token}
            if client
            else {}
        )

    def __call__(self, *arguments, code=0):
        done = subprocess.run(
            [BUILD / "dagctl", *map(str, arguments)],
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == code, done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self("--json", *arguments).stdout)

    @contextlib.contextmanager
    def running(self, *arguments):
        """A command that lasts; at the end it gets SIGTERM, and must exit with 0."""
        with subprocess.Popen(
            [BUILD / "dagctl", "--json", *map(str, arguments)],
            env=self.environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as process:
            try:
                yield process
            finally:
                process.terminate()
            assert process.wait(60) == 0, process.stderr.read()


def edited_bracket(path, old, new):
    """A copy of the example in which some XML is replaced."""
    with zipfile.ZipFile(BRACKET) as original, zipfile.ZipFile(path, "w") as copy:
        assert old in original.read("Document.xml")
        for name in original.namelist():
            content = original.read(name)
            copy.writestr(name, content.replace(old, new, 1) if name == "Document.xml" else content)
    return path
