# Two transactions insert opposite rows into an indexed table. They never both commit.

setup { CREATE TABLE link (a int, b int, note int); CREATE INDEX link_dag ON link USING dag (a, b); }
teardown { DROP TABLE link; }

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step a_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step a_write { INSERT INTO link VALUES (1, 2); }
step a_more { INSERT INTO link VALUES (4, 3); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step b_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step b_first { INSERT INTO link VALUES (3, 4); }
step b_write { INSERT INTO link VALUES (2, 1); }
step b_commit { COMMIT; }
step b_check { SELECT a, b FROM link ORDER BY a; }

# The second writer waits for the first.
permutation a_rc b_rc a_write b_write a_commit b_commit b_check
permutation a_rr b_rr a_write b_write a_commit b_commit b_check
permutation a_sr b_sr a_write b_write a_commit b_commit b_check
# It does not wait, but its snapshot is older than the first one's commit.
permutation a_rr b_rr a_write a_commit b_write b_commit b_check
permutation a_sr b_sr a_write a_commit b_write b_commit b_check
# The first writer gives up.
permutation a_rr b_rr a_write b_write a_rollback b_commit b_check
# Each would wait for the other. The second to find that is refused, and there is no deadlock.
permutation a_rc b_rc a_write b_first b_write(a_more) a_more a_commit b_commit b_check
