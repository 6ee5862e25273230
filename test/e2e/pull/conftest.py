import json

import pytest

from support.oracle import assert_sound


class Calculator:
    """The pull graph g, whose computors log their runs."""

    def __init__(self, db):
        self.db = db
        db.run("CREATE TABLE runs (place serial, name text)")

    def computor(self, name, result):
        """`result` is SQL over inputs, old and bindings; a, b and c are the inputs as integers."""
        self.db.run(
            f"""
            CREATE OR REPLACE FUNCTION {name}(inputs jsonb, old jsonb, bindings jsonb) RETURNS jsonb
            LANGUAGE sql AS $body$
                INSERT INTO runs (name) SELECT '{name}' || coalesce(
                    '(' || string_agg(value, ',' ORDER BY key) || ')', '')
                    FROM jsonb_each_text(bindings);
                SELECT to_jsonb({result})
                FROM (SELECT (inputs -> 0)::int, (inputs -> 1)::int, (inputs -> 2)::int)
                    AS given (a, b, c)
            $body$"""
        )

    def define(self, *rules):
        """Each rule is (output, inputs, result); its computor has the output's name."""
        for output, _, result in rules:
            if result:
                self.computor(output.partition("(")[0], result)
        self.redefine(
            *(
                (output, inputs, result and output.partition("(")[0])
                for output, inputs, result in rules
            )
        )

    def redefine(self, *rules):
        self.db.call(
            "define_rules",
            "g",
            json.dumps(
                [
                    {"output": output, "inputs": inputs, "computor": computor}
                    for output, inputs, computor in rules
                ]
            ),
        )

    def set(self, node, value):
        self.db.call("set", "g", node, json.dumps(value))

    def pull(self, node):
        """The value, and the computors that ran."""
        value = self.db.call("pull", "g", node)
        return value, sorted(self.db.column("DELETE FROM runs RETURNING name"))

    def outdated(self):
        return self.db.column(
            "SELECT node_key FROM dag.nodes"
            " WHERE dag.freshness('g', node_key) <> 'up-to-date' ORDER BY 1"
        )


@pytest.fixture
def g(db):
    yield Calculator(db)
    assert_sound(db)
