"""Every kind of write at once, on a few items that depend on each other."""
import collections
import concurrent.futures
import itertools
import os
import random

import psycopg2
import pytest

from support.oracle import assert_sound, payload_of
from support.workshop import Person

ITEMS = "ABCD"
KEYS = "abcde"
STEPS = int(os.environ.get("PG_DAG_STEPS", 250))
# Refusals that a race may rightly cause: a cycle, a held object, a thing that has just gone or
# come, and the two that ask for a retry.
EXPECTED = {"DG001", "DG002", "42704", "42710", "40001", "40P01"}


class Worker:
    def __init__(self, person, seed):
        self.person, self.db, self.chance = person, person.db, random.Random(seed)
        self.sessions = []

    def item(self):
        return self.chance.choice(ITEMS)

    def key(self):
        return self.chance.choice(KEYS)

    def graph(self):
        return self.db.call("item_graph", self.item())

    def payload(self):
        edges = self.chance.sample(list(itertools.combinations(KEYS, 2)), 4)
        return payload_of(edges, KEYS, {self.key(): "edited"})

    def sync(self):
        self.db.call("sync_item", self.item(), self.payload())

    def link(self):
        source, target = self.chance.sample(ITEMS, 2)
        edge = {"source_item": source, "source": self.key(), "target": self.key()}
        self.db.call("sync_item", target, self.payload() | {"cross_edges": [edge]})

    def dirty(self):
        self.db.call("mark_dirty", self.graph(), self.key())

    def work(self):
        graph = self.graph()
        for key, token in self.db.rows("SELECT * FROM dag.claim(%s, 'w', 2)", graph):
            self.db.call("complete", graph, key, token, self.key())

    def edit(self):
        item = self.item()
        self.sessions.append((item, self.person.edit(self.key(), item=item)["session_id"]))

    def release(self):
        if self.sessions:
            self.person.release_session(*self.sessions.pop(0))

    def push(self):
        item, session = self.sessions.pop(0) if self.sessions else (self.item(), None)
        self.person.push(item=item, session_id=session, dag=self.payload())

    def commit(self):
        self.person.commit("01", self.chance.choice(["draft", "released"]), self.item())

    def bom(self):
        verb = self.chance.choice(["add_bom_line", "remove_bom_line"])
        self.db.call(verb, *self.chance.sample(ITEMS, 2))

    def sweep(self):
        self.db.call("sweep")

    def replace(self):
        item = self.item()
        self.db.run("SELECT dag.delete_item(%s), dag.create_item(%s)", item, item)

    def run(self):
        weights = {self.commit: 3, self.sweep: 2, self.replace: 1}
        common = [self.sync, self.link, self.dirty, self.work, self.edit, self.release, self.push]
        weights |= dict.fromkeys([*common, self.bom], 10)
        outcomes = collections.Counter()
        for step in self.chance.choices(list(weights), list(weights.values()), k=STEPS):
            try:
                step()
                outcomes["done"] += 1
            except psycopg2.Error as error:
                assert error.pgcode in EXPECTED, f"{step.__name__}: {error}"
                outcomes[error.pgcode] += 1
        return outcomes


@pytest.mark.parametrize("level", ["read committed", "repeatable read"])
def test_nothing_is_damaged_and_every_overlap_is_known(db, connect, level):
    workers = [Worker(Person(connect(), f"user{seed}"), seed) for seed in range(6)]
    for item in ITEMS:
        db.call("create_item", item)
    for worker in workers:
        worker.db.run("SET default_transaction_isolation = %s; SET deadlock_timeout = 50", level)
    with concurrent.futures.ThreadPoolExecutor(len(workers)) as pool:
        outcomes = sum(pool.map(Worker.run, workers), collections.Counter())

    print(outcomes)
    assert outcomes["done"] > STEPS
    assert_sound(db)
    assert db.rows("SELECT lower_id, higher_id FROM dag_private.conflict ORDER BY 1, 2") == db.rows(
        """SELECT a.id, b.id FROM dag_private.session AS a, dag_private.session AS b
           WHERE a.id < b.id AND dag_private.interferes(dag_private.with_current_cone(a),
                                                        dag_private.with_current_cone(b))
           ORDER BY 1, 2"""
    )
