# A partition is attached while another transaction writes a row that closes a cycle with its rows.

setup {
    CREATE TABLE link (part int, a int, b int) PARTITION BY LIST (part);
    CREATE TABLE link_1 PARTITION OF link FOR VALUES IN (1);
    CREATE INDEX link_dag ON link USING dag (a, b);
    CREATE TABLE link_2 (LIKE link);
    INSERT INTO link_2 VALUES (2, 1, 2);
}
teardown { DROP TABLE link_2, link; }

session a
setup { BEGIN; }
step a_attach { ALTER TABLE link ATTACH PARTITION link_2 FOR VALUES IN (2); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
setup { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ask { SELECT * FROM dag.descendants('link', 1); }
step b_write { INSERT INTO link VALUES (1, 2, 1); }
step b_direct { INSERT INTO link_1 VALUES (1, 2, 1); }
step b_commit { COMMIT; }
step b_check { TABLE link; }

permutation b_write a_attach b_commit a_commit b_check
permutation b_direct a_attach b_commit a_commit b_check
permutation a_attach b_write a_commit b_commit b_check
permutation a_attach b_direct a_commit b_commit b_check
permutation a_attach b_write a_rollback b_commit b_check
# The writer knew the table when it had one partition.
permutation b_ask a_attach a_commit b_direct b_commit b_check
