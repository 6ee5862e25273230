# Each transaction adds a child only after it has seen that the other's node has none. Under
# SERIALIZABLE a question is a read of the table, so one of them fails.

setup { CREATE TABLE link (a int, b int, note int); CREATE INDEX link_dag ON link USING dag (a, b);
        INSERT INTO link VALUES (0, 1), (0, 2); }
setup { VACUUM link; }
teardown { DROP TABLE link; }

session a
step a_warm { SELECT count(*) FROM dag.topological_order('link'); }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step a_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step a_ask { SELECT count(*) FROM dag.descendants('link', 2); }
step a_write { INSERT INTO link VALUES (1, 10); }
step a_commit { COMMIT; }

session b
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step b_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step b_ask { SELECT count(*) FROM dag.descendants('link', 1); }
step b_write { INSERT INTO link VALUES (2, 20); }
step b_commit { COMMIT; }

permutation a_rr b_rr a_ask b_ask a_write b_write a_commit b_commit
permutation a_sr b_sr a_ask b_ask a_write b_write a_commit b_commit
# The questions come after the rows that they cannot see.
permutation a_sr b_sr a_write b_write a_ask b_ask a_commit b_commit
# One is answered from memory.
permutation a_warm a_sr b_sr a_ask b_ask a_write b_write a_commit b_commit
permutation a_warm a_sr b_sr b_write a_ask a_write b_ask b_commit a_commit
