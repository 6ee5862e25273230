"""The plan node for cone rows, in queries of many shapes, against a table of the same rows."""
import pytest

QUERIES = [
    "SELECT count(*) FROM {cone} AS c",
    "SELECT depth, key, depth, graph FROM {cone} AS c",
    "SELECT graph FROM {cone} AS c WHERE depth = 2 AND key LIKE '%5'",
    "SELECT depth + 1, count(DISTINCT key) FROM {cone} AS c GROUP BY 1",
    "SELECT i, key FROM generate_series(1, 3) AS i JOIN {cone} AS c ON depth = i",
    "SELECT i, (SELECT max(key) FROM {cone} AS c WHERE depth = i) FROM generate_series(1, 3) AS i",
    """SELECT i, mark, sum FROM generate_series(0, 3) AS i LEFT JOIN LATERAL
       (SELECT coalesce(key, '?') AS mark, coalesce(depth + i, 0) AS sum, depth FROM {cone} AS c)
       AS marked ON depth = i""",
    "SELECT * FROM generate_series(0, 9) i WHERE NOT EXISTS (SELECT FROM {cone} WHERE depth = i)",
    "SELECT key FROM {cone} AS c UNION ALL SELECT graph FROM {cone} AS d WHERE depth = 1",
    "SELECT key, rank() OVER (ORDER BY depth) FROM {cone} AS c",
]


@pytest.mark.parametrize("cache_size", [0, 1000])
def test_queries_give_what_a_table_would(db, cache_size):
    db.run(
        f"""SET pg_dag.cache_size = {cache_size};
            SELECT dag.load_edges('g', 'SELECT i / 50, i FROM generate_series(1, 3000) AS i'),
                   dag.load_edges('h', 'VALUES (1, 2)'), dag.add_cross_edge('g', '7', 'h', '1');
            CREATE TABLE expected AS
            SELECT 'g' AS graph, i::text AS key, 1 + (i >= 50)::int + (i >= 2500)::int AS depth
            FROM generate_series(1, 3000) AS i UNION ALL VALUES ('h', '1', 2), ('h', '2', 3)"""
    )
    for query in QUERIES:
        ours = query.format(cone="dag.forward_cone('g', '0')")
        assert "Custom Scan (pg_dag)" in "".join(db.column(f"EXPLAIN {ours}")), query
        theirs = query.format(cone="expected")
        assert sorted(db.rows(ours), key=str) == sorted(db.rows(theirs), key=str), query
