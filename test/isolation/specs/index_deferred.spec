# A deferred index lets a transaction have a cycle for a while, and checks at its commit.

setup { CREATE TABLE link (a int, b int, note int); CREATE INDEX link_dag ON link USING dag (a, b) WITH (deferred); }
teardown { DROP TABLE link; }

session a
setup { BEGIN; }
step a_write { INSERT INTO link VALUES (1, 2); }
step a_undo { DELETE FROM link WHERE a = 1; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
setup { BEGIN; }
step b_write { INSERT INTO link VALUES (2, 1); }
step b_commit { COMMIT; }
step b_check { SELECT a, b FROM link ORDER BY a; }

permutation a_write a_commit b_write b_commit b_check
# Both have written. The first to commit waits, and the second gives way.
permutation a_write b_write a_commit(b_commit) b_commit b_check
permutation a_write b_write b_commit a_rollback b_check
# A row that its own transaction has deleted again holds nobody up.
permutation a_write b_write a_undo b_commit a_commit b_check
