"""The binary forms of dag.cone and dag.hash256."""
import io
import struct

import psycopg2
import pytest


def copy_in(db, column_type, value):
    db.run(f"CREATE TABLE received (value {column_type})")
    stream = b"PGCOPY\n\xff\r\n\0" + struct.pack("!iihi", 0, 0, 1, len(value)) + value + b"\xff\xff"
    db.connection.cursor().copy_expert(
        "COPY received FROM STDIN (FORMAT binary)", io.BytesIO(stream)
    )
    return db.value("SELECT value::text FROM received")


def block(graph, index, members):
    return struct.pack("<iIQ", graph, index, members)


@pytest.mark.parametrize(
    "column_type, value, text",
    [
        ("dag.cone", block(1, 0, 0b111) + block(7, 1, 1), "{1:0-2;7:64}"),
        ("dag.cone", b"", "{}"),
        ("dag.hash256", bytes(range(32)), bytes(range(32)).hex()),
    ],
    ids=["cone", "empty", "hash"],
)
def test_round_trip(db, column_type, value, text):
    assert copy_in(db, column_type, value) == text
    sent = io.BytesIO()
    db.connection.cursor().copy_expert("COPY received TO STDOUT (FORMAT binary)", sent)
    assert sent.getvalue()[25:-2] == value


@pytest.mark.parametrize(
    "column_type, value",
    [
        ("dag.cone", b"short"),
        ("dag.cone", block(1, 0, 0)),
        ("dag.cone", block(-1, 0, 1)),
        ("dag.cone", block(1, 2**31, 1)),
        ("dag.cone", block(2, 0, 1) + block(1, 0, 1)),
        ("dag.hash256", bytes(31)),
    ],
    ids=["cut", "empty", "graph", "index", "order", "hash"],
)
def test_malformed_values_are_refused(db, column_type, value):
    with pytest.raises(psycopg2.errors.InvalidBinaryRepresentation):
        copy_in(db, column_type, value)
