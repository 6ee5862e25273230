"""Runs the named benchmark topics, or all of them."""
import importlib
import pathlib
import sys

from bench.harness import Bench


def main():
    known = sorted(
        path.stem.removeprefix("rows_") for path in pathlib.Path(__file__).parent.glob("rows_*.py")
    )
    topics = sys.argv[1:] or known
    assert topics, "there is no rows_*.py"
    if unknown := set(topics) - set(known):
        sys.exit(f"unknown topics {sorted(unknown)}; there are {known}")
    bench = Bench()
    for topic in topics:
        importlib.import_module(f"bench.rows_{topic}").run(bench)
    print(f"\nMissed: {'; '.join(bench.missed)}" if bench.missed else "\nAll targets met.")


if __name__ == "__main__":
    main()
