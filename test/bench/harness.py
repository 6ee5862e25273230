"""Timing and reporting. A module rows_TOPIC.py has a function run(bench) that reports its rows."""
import contextlib
import statistics
import time

from support.database import Session, scratch_database


def elapsed_ms(action):
    start = time.perf_counter()
    action()
    return (time.perf_counter() - start) * 1000


def median_ms(action, before=None, after=None, seconds=1.0):
    """The median over about `seconds` and at least 5 runs, after 2 to warm up.

    `before` and `after` run around each one, untimed.
    """
    times = []
    deadline = time.monotonic() + seconds
    while len(times) < 7 or (time.monotonic() < deadline and len(times) < 2000):
        if before:
            before()
        times.append(elapsed_ms(action))
        if after:
            after()
    return statistics.median(times[2:])


def statement_ms(session, sql, undo=False, after=None, seconds=1.0):
    """The median round trip of a prepared statement.

    With `undo`, each run has a transaction of its own, whose BEGIN and ROLLBACK are not timed.
    """
    cursor = session.connection.cursor()

    def finish():
        if undo:
            cursor.execute("ROLLBACK")
        if after:
            after()

    cursor.execute(f"PREPARE timed AS {sql}")
    try:
        return median_ms(
            lambda: cursor.execute("EXECUTE timed"),
            (lambda: cursor.execute("BEGIN")) if undo else None,
            finish,
            seconds,
        )
    finally:
        cursor.execute("DEALLOCATE timed")


def wait_for_images(session, question):
    """Asks until the background worker has made the image that the question pays for."""
    working = "SELECT count(*) FROM pg_stat_activity WHERE backend_type = 'pg_dag image worker'"
    quiet_rounds = 0
    while quiet_rounds < 3:
        deadline = time.monotonic() + 0.1
        while time.monotonic() < deadline:
            session.run(question)
        quiet_rounds = 0 if session.value(working) else quiet_rounds + 1


def in_turns(*measures, rounds=5):
    """The median of each measure. Taking turns, they share any drift in the machine's speed."""
    results = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*results)]


def figure(value):
    return f"{value:,.0f}" if value >= 100 or value == 0 else f"{value:#.3g}".rstrip(".")


class Bench:
    """Prints a Markdown table. A missed target is reported, and is no error."""

    def __init__(self):
        self.missed = []
        print("| Work | pg_dag | Baseline | Result | Target | Met |\n|---|--:|--:|--:|--:|---|")

    @contextlib.contextmanager
    def database(self):
        """A session on a new database with the extension."""
        with scratch_database() as dsn, contextlib.closing(Session(dsn)) as session:
            yield session

    def faster(self, work, ours_ms, baseline_ms, at_least=None):
        ratio = baseline_ms / ours_ms
        self._row(
            work,
            f"{figure(ours_ms)} ms",
            f"{figure(baseline_ms)} ms",
            f"{figure(ratio)}× faster" if ratio >= 1 else f"{figure(1 / ratio)}× slower",
            at_least and f"≥ {at_least}",
            at_least and ratio >= at_least,
        )

    def ratio(self, work, ours, reference, at_most=None, at_least=None, unit="ms"):
        """A figure as a multiple of a reference figure."""
        ratio = ours / reference
        self._row(
            work,
            f"{figure(ours)} {unit}",
            f"{figure(reference)} {unit}",
            f"{figure(ratio)}×",
            *self._verdict(ratio, at_most, at_least),
        )

    def against_peers(self, work, ours_ms, peers_ms, is_met):
        """Several ways to write one query, against the best of several peers."""
        self._row(
            work,
            f"{', '.join(map(figure, ours_ms))} ms",
            f"{', '.join(f'{peer} {figure(time)}' for peer, time in peers_ms.items())} ms",
            f"{figure(max(ours_ms) / min(peers_ms.values()))}×",
            "≤ 3, and ≤ the CTE",
            is_met,
        )

    def amount(self, work, value, unit, at_most=None, at_least=None):
        self._row(work, f"{figure(value)} {unit}", "", "", *self._verdict(value, at_most, at_least))

    @staticmethod
    def _verdict(value, at_most, at_least):
        if at_most is not None:
            return f"≤ {at_most}", value <= at_most
        if at_least is not None:
            return f"≥ {at_least}", value >= at_least
        return None, None

    def _row(self, work, ours, baseline, result, target, is_met):
        if target and not is_met:
            self.missed.append(work)
        work = work.replace("|", "\\|")
        verdict = "" if not target else "yes" if is_met else "**no**"
        print(
            f"| {work} | {ours} | {baseline} | {result} | {target or ''} | {verdict} |", flush=True
        )
