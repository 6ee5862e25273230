"""Several connections take turns at one table, in an order that a seed decides.

A CTE in the same statement judges each answer. The constraint looks beyond the snapshot, so a model
judges it: the committed rows, and each open transaction's changes by savepoint. A write must pass
if the table is sound however the others end, and must not otherwise. Nobody can end a wait, since
there is one thread, so a short lock_timeout turns it into an outcome to judge.
"""
import collections
import contextlib
import itertools
import random
import uuid

import psycopg2

from support import edge_table
from support.database import Session
from support.oracle import assert_sound

LEVELS = ["READ COMMITTED", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]
NODES = range(10)


def applied(rows, layers):
    for layer in layers:
        rows = rows | layer
    return {id: row for id, row in rows.items() if row}


class Transaction:
    def __init__(self, level):
        self.level = level
        # Changes, as rows or None by id. Each savepoint starts a layer.
        self.layers = [{}]
        self.versions = []
        # Without savepoints or rows written twice, a row's header tells exactly how it may end.
        self.is_simple = True
        self.cursor = None

    def ids(self):
        return {id for id, _ in self.versions}

    def outcomes(self):
        return [self.layers[:count] for count in range(len(self.layers) + 1)]


class Trial:
    def __init__(self, dsn, seed, shape, keeper=edge_table.ByIndex):
        self.dsn, self.shape, self.keeper = dsn, shape, keeper
        self.random = random.Random(seed)
        self.janitor = Session(dsn)
        edge_table.create(self.janitor, shape, keeper)
        self.sessions = [self.connect() for _ in range(4)]
        self.open = {}  # by session, or by name if prepared
        self.committed = {}
        self.ids = itertools.count(1)
        self.counts = collections.Counter()

    def connect(self):
        db = Session(self.dsn)
        db.run("SET lock_timeout = '5ms'; SET jit = off; SELECT dag.find_cycles('VALUES (1, 2)')")
        edge_table.set_caches(db, self.random)
        return db

    def run(self, steps):
        actions = {
            self.write: 36,
            self.ask: 22,
            self.fetch: 8,
            self.end: 12,
            self.savepoint: 6,
            self.finish_prepared: 3,
            self.vacuum: 4,
            self.churn: 4,
            self.reconnect: 1,
            self.rebuild: 1,
        }
        try:
            for _ in range(steps):
                [action] = self.random.choices(list(actions), actions.values())
                db = self.random.choice(self.sessions)
                try:
                    action(db)
                except psycopg2.errors.SerializationFailure:
                    assert self.open[db].level != "READ COMMITTED"
                    self.counts["40001"] += 1
                    self.abort(db)
            self.settle()
        finally:
            for db in self.sessions:
                db.close()
            for name in self.prepared():
                self.janitor.run("ROLLBACK PREPARED %s", name)
            self.janitor.close()
        return self.counts

    def prepared(self):
        return [name for name in self.open if isinstance(name, str)]

    def begin(self, db):
        if db not in self.open:
            self.open[db] = Transaction(self.random.choice(LEVELS))
            db.run(f"BEGIN ISOLATION LEVEL {self.open[db].level}")
        return self.open[db]

    def abort(self, db):
        db.run("ROLLBACK")
        del self.open[db]

    def choose_changes(self, db):
        """Only of rows that the session sees as they are, and for which it need not wait."""
        rows = applied(self.committed, self.open[db].layers)
        taken = {id for key, other in self.open.items() if key is not db for id in other.ids()}
        seen = db.column(f"SELECT id FROM link WHERE id < {edge_table.BALLAST} ORDER BY id")
        free = [id for id in seen if id in rows and id not in taken]
        self.random.shuffle(free)
        crowded = len(rows) > 14 * len(self.shape.scopes) * (1 + self.shape.has_periods)
        changes = {}
        for _ in range(self.random.choice([1] * 12 + [2, 2, 3, 4, 20])):
            new = self.shape.random_row(self.random, NODES)
            if not free or (not crowded and self.random.random() < 0.5):
                changes[next(self.ids)] = new
                continue
            id = free.pop()
            old = rows[id]
            changes |= self.random.choice(
                [{id: None}] * (1 + 3 * crowded)
                + [
                    {id: new},
                    {id: old._replace(source=new.source)},
                    {id: old._replace(source=old.target, target=old.source)},
                    {id: old._replace(is_live=not old.is_live)},
                    {id: old},
                    {next(self.ids): old},
                    {id: None, next(self.ids): old},
                ]
            )
        return rows, changes

    def write(self, db):
        own = self.begin(db)
        rows, changes = self.choose_changes(db)

        def send():
            [(id, row), *others] = changes.items()
            if not others and row and row == rows.get(id):
                column = self.random.choice(["note", "tag"])
                db.run(f"UPDATE link SET {column} = {column} + 1 WHERE id = {id}")
                self.counts[column] += 1
            else:
                self.counts[edge_table.write(db, self.random, set(rows), changes)] += 1

        if self.shape.is_deferred:
            send()
        elif not self.passes(db, changes, send):
            self.roll_back(db)
            return
        own.is_simple &= own.ids().isdisjoint(changes)
        own.layers[-1] |= changes
        own.versions += changes.items()
        if self.random.random() < 0.3:
            self.end(db)

    def passes(self, db, changes, send):
        """Judges what the constraint makes of a statement."""
        own = [*self.open[db].layers, changes]
        others = [other for key, other in self.open.items() if key is not db]
        rows = applied(self.committed, own)

        def verdicts():
            for ends in itertools.product(*(other.outcomes() for other in others)):
                yield self.shape.allows(applied(rows, itertools.chain(*ends)).values())

        state = rows, changes, [other.layers for other in others]
        try:
            send()
        except psycopg2.errors.CheckViolation:
            assert not any(verdicts()), state
            self.counts["refused"] += 1
            return False
        except psycopg2.errors.LockNotAvailable:
            if self.keeper.writers_conflict:
                assert others
            elif all(other.is_simple for other in others):
                assert not all(verdicts()), state
            else:
                versions = [row for other in others for _, row in other.versions if row]
                assert not self.shape.allows([*rows.values(), *versions]), state
            self.counts["waited"] += 1
            return False
        # The others' changes have had no check yet if that is deferred.
        assert (
            self.shape.allows(rows.values()) if self.shape.is_deferred else all(verdicts())
        ), state
        return True

    def roll_back(self, db):
        own = self.open[db]
        if len(own.layers) == 1:
            self.abort(db)
            return
        db.run("ROLLBACK TO step")
        own.layers[-1] = {}
        own.cursor = None
        self.counts["ROLLBACK TO"] += 1

    def savepoint(self, db):
        own = self.begin(db)
        own.is_simple = False
        if len(own.layers) == 1 or (len(own.layers) == 2 and self.random.random() < 0.5):
            db.run("SAVEPOINT step")
            own.layers.append({})
        elif self.random.random() < 0.5:
            self.roll_back(db)
        else:
            db.run("RELEASE step")
            released = own.layers.pop()
            own.layers[-1] |= released

    def end(self, db):
        if db not in self.open:
            return
        if self.random.random() < 0.15:
            self.abort(db)
            return
        name = uuid.uuid4().hex if self.random.random() < 0.15 and len(self.open) < 6 else None
        command = f"PREPARE TRANSACTION '{name}'" if name else "COMMIT"
        if not self.shape.is_deferred:
            db.run(command)
        elif not self.passes(db, {}, lambda: db.run(command)):
            self.abort(db)
            return
        own = self.open.pop(db)
        if name:
            own.layers = [dict(collections.ChainMap(*reversed(own.layers)))]
            self.open[name] = own
        else:
            self.commit(own)

    def commit(self, transaction):
        self.committed = applied(self.committed, transaction.layers)
        assert self.shape.allows(self.committed.values())
        self.counts["committed"] += 1

    def finish_prepared(self, _):
        for name in self.prepared()[:1]:
            verb = self.random.choice(["COMMIT", "COMMIT", "ROLLBACK"])
            self.janitor.run(f"{verb} PREPARED %s", name)
            transaction = self.open.pop(name)
            if verb == "COMMIT":
                self.commit(transaction)
            self.counts["prepared"] += 1

    def ask(self, db):
        if self.random.random() < 0.4:
            self.begin(db)
        sql = edge_table.question(self.shape, self.random, NODES, self.random.choice([1, 4]))
        self.counts["answers"] += edge_table.judge(db.rows(sql), sql)

    def fetch(self, db):
        """A cursor's statement goes on through the others' writes and vacuums, and its own."""
        own = self.begin(db)
        if not own.cursor:
            own.cursor = f"c{next(self.ids)}", edge_table.question(
                self.shape, self.random, NODES, 9
            )
            db.run("DECLARE {} NO SCROLL CURSOR FOR {}".format(*own.cursor))
        name, sql = own.cursor
        for _ in range(2):
            self.counts["fetched"] += edge_table.judge(db.rows(f"FETCH 1 FROM {name}"), sql)
            self.random.choice([self.vacuum, self.churn, self.finish_prepared])(db)

    def vacuum(self, _):
        edge_table.vacuum(self.janitor, self.random, may_truncate=not self.open)

    def churn(self, _):
        if not (self.keeper.writers_conflict and self.open):
            edge_table.churn_ballast(self.janitor, self.shape, self.random)

    def reconnect(self, db):
        if db in self.open:
            self.abort(db)
        db.close()
        self.sessions[self.sessions.index(db)] = self.connect()

    def settle(self):
        """Ends all transactions, and compares the table with the model and with its graph."""
        for db in self.sessions:
            with contextlib.suppress(psycopg2.errors.SerializationFailure):
                self.end(db)
            if db in self.open:
                self.abort(db)
        while self.open:
            self.finish_prepared(None)
        [(differences,)] = self.janitor.rows(
            f"""WITH model AS ({edge_table.values(self.committed) if self.committed else
                                f'SELECT {edge_table.COLUMNS} FROM link LIMIT 0'}),
                     stored AS (SELECT {edge_table.COLUMNS} FROM link
                                WHERE id < {edge_table.BALLAST})
                SELECT count(*) FROM ((TABLE model EXCEPT TABLE stored)
                                      UNION (TABLE stored EXCEPT TABLE model)) either"""
        )
        assert differences == 0
        assert self.janitor.rows(edge_table.violations(self.shape)) == []
        assert_sound(self.janitor)

    def rebuild(self, _):
        self.settle()
        for command in self.random.choice(
            [[command] for command in self.keeper.rebuilds]
            + [
                ["VACUUM FULL link"],
                ["CLUSTER link USING link_pkey"],
                ["BEGIN", "TRUNCATE link", "ROLLBACK"],
                ["VACUUM (INDEX_CLEANUP on) link"],
                ["VACUUM (INDEX_CLEANUP on) link"],
            ]
        ):
            self.janitor.run(command)
        # With every page visible to all, questions take their shortest ways.
        for db in 2 * self.sessions:
            sql = edge_table.question(self.shape, self.random, NODES, 3)
            self.counts["answers"] += edge_table.judge(db.rows(sql), sql)
        self.counts["rebuilt"] += 1
