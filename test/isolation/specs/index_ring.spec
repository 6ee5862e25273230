# Three transactions each add one edge of a ring. Only the last waits, and for each of the others.

setup { CREATE TABLE link (a int, b int, note int); CREATE INDEX link_dag ON link USING dag (a, b); }
teardown { DROP TABLE link; }

session a
setup { BEGIN; }
step a_write { INSERT INTO link VALUES (1, 2); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
setup { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_write { INSERT INTO link VALUES (2, 3); }
step b_commit { COMMIT; }
step b_rollback { ROLLBACK; }

session c
step c_write { INSERT INTO link VALUES (3, 1); }
step c_check { SELECT a, b FROM link ORDER BY a; }

permutation a_write b_write c_write a_commit b_commit c_check
permutation a_write b_write c_write b_commit a_commit c_check
permutation a_write b_write c_write a_commit b_rollback c_check
permutation a_write b_write c_write a_rollback b_commit c_check
