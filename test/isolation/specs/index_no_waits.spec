# Transactions that cannot make a cycle together never wait for each other, and nor do readers.

setup {
    CREATE TABLE link (tenant int DEFAULT 1, a int, b int, during int4range DEFAULT '[0,10)');
    CREATE INDEX link_dag ON link USING dag (tenant, a, b) INCLUDE (during);
    INSERT INTO link (a, b) VALUES (1, 2), (7, 8);
}
teardown { DROP TABLE link; }

session a
setup { BEGIN; }
step a_write { INSERT INTO link (a, b) VALUES (2, 3); }
step a_swap { UPDATE link SET a = 9, b = 6 WHERE a = 7; }
step a_commit { COMMIT; }

session b
setup { BEGIN; }
step b_equal { INSERT INTO link (a, b) VALUES (2, 3); }
step b_around { INSERT INTO link (a, b) VALUES (0, 1), (3, 4), (1, 3); }
step b_other_scope { INSERT INTO link (tenant, a, b) VALUES (2, 3, 2); }
step b_other_time { INSERT INTO link (a, b, during) VALUES (3, 2, '[10,20)'); }
step b_between { INSERT INTO link (a, b) VALUES (8, 9), (6, 7); }
step b_ask { SELECT * FROM dag.descendants('link/1@5', 1) ORDER BY key; }
step b_commit { COMMIT; }

permutation a_write b_ask b_equal b_around b_other_scope b_other_time b_ask b_commit a_commit
# The ring 6, 7, 8, 9 would need both the old and the new version of one row.
permutation a_swap b_between b_commit a_commit
