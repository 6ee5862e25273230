"""Threads write, ask, vacuum and reindex one table at once, so that each can meet another halfway.

A CTE judges each answer, and looks for a committed cycle all the while. Some writers share a few
nodes and are often refused. Others have edges only from lower to higher nodes of their own, so that
nothing may refuse them.
"""
import collections
import concurrent.futures
import contextlib
import random
import threading

import psycopg2

from support import edge_table
from support.database import Session
from support.oracle import assert_sound
from support.table_trial import LEVELS

CONTESTED = range(7)
ORDERED = range(10, 14)
WRITERS = 4


class Stress:
    def __init__(self, dsn, seed, shape, keeper=edge_table.ByIndex, standby_dsn=None):
        self.dsn, self.seed, self.shape, self.keeper = dsn, seed, shape, keeper
        self.standby_dsn = standby_dsn
        self.is_over = threading.Event()

    def run(self, rounds, when_created=lambda: None):
        """Lasts until one writer has tried so many transactions."""
        with contextlib.closing(Session(self.dsn)) as db:
            edge_table.create(db, self.shape, self.keeper)
            when_created()
            jobs = [(self.dsn, self.contest)] * WRITERS + [
                (self.dsn, job) for job in (self.write_in_order, self.ask, self.ask, self.keep_up)
            ]
            jobs += [(self.standby_dsn, self.ask_standby)] * (2 if self.standby_dsn else 0)
            with concurrent.futures.ThreadPoolExecutor(len(jobs)) as pool:
                results = [
                    pool.submit(self.repeat, number, *job, rounds if number == 0 else None)
                    for number, job in enumerate(jobs)
                ]
            counts = sum((result.result() for result in results), collections.Counter())
            assert db.rows(edge_table.violations(self.shape)) == []
            assert_sound(db)
        return counts

    def repeat(self, number, dsn, job, rounds):
        chance = random.Random(f"{self.seed} {number}")
        counts = collections.Counter()
        db = None
        try:
            while not self.is_over.is_set() and counts.total() != rounds:
                if not db or db.connection.closed:
                    db = Session(dsn)
                    db.run("SET deadlock_timeout = '50ms'; SET statement_timeout = '2min'")
                    db.run("SET jit = off")
                    edge_table.set_caches(db, chance)
                counts[job(db, chance, number)] += 1
        finally:
            self.is_over.set()
            if db:
                db.close()
        return counts

    def change(self, db, chance, number, make_row):
        """Of the thread's own rows, so that only the constraint can make it wait."""
        ids = range(100 * number, 100 * number + 3 * len(self.shape.scopes))
        old = set(db.column("SELECT id FROM link WHERE id = ANY (%s)", list(ids)))
        chosen = chance.sample(ids, chance.choice([1, 1, 2]))
        changes = {id: None if id in old and chance.random() < 0.3 else make_row() for id in chosen}
        edge_table.write(db, chance, old, changes)
        column = chance.choice(["note", "tag"])
        db.run(f"UPDATE link SET {column} = {column} + 1 WHERE id = {chance.choice(ids)}")

    def contest(self, db, chance, number):
        level = chance.choice(LEVELS)
        try:
            db.run(f"BEGIN ISOLATION LEVEL {level}")
            for _ in range(chance.randint(1, 2)):
                db.run("SAVEPOINT step" if (may_undo := chance.random() < 0.3) else "SELECT")
                self.change(db, chance, number, lambda: self.shape.random_row(chance, CONTESTED))
                if may_undo and chance.random() < 0.5:
                    db.run("ROLLBACK TO step")
            if chance.random() < 0.2:
                self.compare(db, chance)
            if chance.random() < 0.1:
                name = f"{db.connection.info.dbname} {number}"
                db.run("PREPARE TRANSACTION %s", name)
                db.run("COMMIT PREPARED %s", name)
            else:
                db.run(chance.choice(["COMMIT"] * 5 + ["ROLLBACK"]))
        except psycopg2.Error as error:
            # As with a unique index, three can wait in a ring.
            if error.pgcode not in ["23514", "40P01"] + ["40001"] * (level != "READ COMMITTED"):
                raise
            db.run("ROLLBACK")
            return error.pgcode
        assert db.rows(edge_table.violations(self.shape)) == []
        return "contested"

    def write_in_order(self, db, chance, number):
        def make_row():
            source, target = sorted(chance.sample(ORDERED, 2))
            return self.shape.random_row(chance, ORDERED)._replace(source=source, target=target)

        self.change(db, chance, number, make_row)
        if chance.random() < 0.2:
            edge_table.churn_ballast(db, self.shape, chance)
        return "ordered"

    def compare(self, db, chance):
        sql = edge_table.question(self.shape, chance, [*CONTESTED, *ORDERED], chance.choice([1, 6]))
        return "answers" if edge_table.judge(db.rows(sql), sql) else "empty answers"

    def ask(self, db, chance, _):
        db.run(f"BEGIN ISOLATION LEVEL {chance.choice(LEVELS[:3])}")
        outcomes = [self.compare(db, chance) for _ in range(chance.randint(1, 3))]
        if chance.random() < 0.05:
            assert_sound(db)
        db.run("COMMIT")
        return outcomes[0]

    def ask_standby(self, db, chance, number):
        try:
            return self.ask(db, chance, number) + " on the standby"
        except psycopg2.Error as error:
            # On a standby, the planner itself can miss an index that is dropped concurrently.
            is_planners = "could not open relation" in str(error)
            if not is_planners and "conflict with recovery" not in str(error):
                raise
            db.close()
            return "recovery conflicts"

    def keep_up(self, db, chance, _):
        self.is_over.wait(chance.random() / 5)
        # Given a partitioned index, REINDEX can deadlock with writers, whatever the access method.
        indexes = db.column(
            """SELECT relname FROM pg_class JOIN pg_am ON pg_am.oid = relam
               WHERE amname = 'dag' AND relkind = 'i' ORDER BY 1"""
        )
        if indexes and chance.random() < 0.1:
            db.run(f"REINDEX INDEX CONCURRENTLY {chance.choice(indexes)}")
            return "rebuilt"
        edge_table.vacuum(db, chance)
        return "vacuumed"
