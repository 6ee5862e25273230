"""Random rules and operations against an evaluator that caches nothing."""
import random

import networkx
import pytest

from support.oracle import assert_sound


class Model:
    def __init__(self, g, seed):
        self.g, self.chance = g, random.Random(seed)
        self.sources, self.rules = {}, {}
        g.define()
        for name in ("s0", "s1", "s2"):
            self.set(name)
        for level in range(7):
            self.make_rule(level)
        self.define()

    def set(self, name):
        self.sources[name] = self.chance.randrange(3)
        self.g.set(name, self.sources[name])

    def make_rule(self, level):
        choices = [*self.sources, *(f"f{lower}({x})" for lower in range(level) for x in "x01")]
        self.rules[f"f{level}"] = (self.chance.choices(choices, k=3), self.chance.randrange(3))
        result = (
            f"to_jsonb((a + 2 * b + c + (bindings -> 'x')::int + {self.rules[f'f{level}'][1]}) % 3)"
        )
        self.g.computor(
            f"f{level}",
            f"coalesce(nullif({result}, old), dag.unchanged())" if level % 2 else result,
        )

    def define(self):
        self.g.redefine(*((f"{name}(x)", inputs, name) for name, (inputs, _) in self.rules.items()))

    def inputs(self, node):
        return (
            []
            if node in self.sources
            else [name.replace("x", node[3]) for name in self.rules[node[:2]][0]]
        )

    def value(self, node):
        if node in self.sources:
            return self.sources[node]
        a, b, c = map(self.value, self.inputs(node))
        return (a + 2 * b + c + int(node[3]) + self.rules[node[:2]][1]) % 3

    def upstream(self, node):
        return {node}.union(*map(self.upstream, self.inputs(node)))


@pytest.mark.parametrize("seed", range(5))
def test_invariants_and_properties(g, seed):
    model = Model(g, seed)
    for _ in range(120):
        node = f"f{model.chance.randrange(7)}({model.chance.randrange(3)})"
        roll = model.chance.random()
        if roll < 0.35:
            model.set(model.chance.choice(sorted(model.sources)))
        elif roll < 0.4:
            model.make_rule(int(node[1]))
            model.define()
        elif roll < 0.5:
            g.db.call(model.chance.choice(["invalidate", "evict"]), "g", node)
        else:
            before = set(
                g.db.column("SELECT node_key FROM dag.nodes WHERE validation_state = 'clean'")
            )
            value, ran = g.pull(node)
            assert value == model.value(node), "equal to a fresh run"
            assert (
                len(ran) == len(set(ran)) and set(ran) <= model.upstream(node) - before
            ), "minimal"
            assert not model.upstream(node) & set(g.outdated()), "all upstream is up to date"
            assert g.pull(node) == (value, []), "idempotent"

        outdated = set(g.outdated())
        edges = networkx.DiGraph(g.db.rows("SELECT source_key, target_key FROM dag.edges"))
        assert all(target in outdated for source, target in edges.edges if source in outdated)
        for stored, value in g.db.rows("SELECT node, value FROM dag.pulled_values"):
            assert stored in outdated or value == model.value(stored)
        assert_sound(g.db)
