"""Runs pgbench with scripts given as text."""
import contextlib
import pathlib
import re
import subprocess
import tempfile


@contextlib.contextmanager
def running(dsn, scripts, clients, seconds):
    """Yields a function that waits for the end and gives the transactions a second.

    `scripts` maps each script to its weight.
    """
    with tempfile.TemporaryDirectory() as folder:
        command = ["pgbench", "-n", "-Mprepared", f"-c{clients}", f"-T{seconds}", "--max-tries=10"]
        for number, (script, weight) in enumerate(scripts.items()):
            path = pathlib.Path(folder, str(number))
            path.write_text(script + ";\n")
            command += ["-f", f"{path}@{weight}"]
        with subprocess.Popen([*command, dsn], stdout=subprocess.PIPE, text=True) as process:

            def finish():
                report = process.communicate()[0]
                assert process.returncode == 0, report
                return float(re.search(r"tps = (\S+)", report)[1])

            finish.is_running = lambda: process.poll() is None
            yield finish


def rate(dsn, scripts, clients=16, seconds=5):
    with running(dsn, scripts, clients, seconds) as finish:
        return finish()
