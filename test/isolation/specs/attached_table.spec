# Two transactions insert opposite rows into an attached table. They never both commit.

setup {
    CREATE TABLE links (a int, b int);
    DO $$ BEGIN
        PERFORM dag.attach('g', 'links', 'a', 'b');
    END $$;
}
teardown { DROP TABLE links; DO $$ BEGIN PERFORM dag.drop_graph(graph) FROM dag.graphs WHERE item_id IS NULL; END $$; }

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step a_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step a_write { INSERT INTO links VALUES (1, 2); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step b_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step b_write { INSERT INTO links VALUES (2, 1); }
step b_commit { COMMIT; }
step b_check { TABLE links; }

# The second writer waits for the first.
permutation a_rc b_rc a_write b_write a_commit b_commit b_check
permutation a_rr b_rr a_write b_write a_commit b_commit b_check
permutation a_sr b_sr a_write b_write a_commit b_commit b_check
# It does not wait, but its transaction is older than the first one's commit.
permutation a_rc b_rc a_write a_commit b_write b_commit b_check
permutation a_rr b_rr a_write a_commit b_write b_commit b_check
permutation a_sr b_sr a_write a_commit b_write b_commit b_check
# The first writer gives up.
permutation a_rr b_rr a_write b_write a_rollback b_commit b_check
