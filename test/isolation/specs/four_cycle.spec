# Two writers close a cycle of four with edges that share no node. They never both commit.

setup {
    DO $$ BEGIN
        PERFORM dag.load_edges('g', 'VALUES (1, 2), (3, 4)');
    END $$;
}
teardown { DO $$ BEGIN PERFORM dag.drop_graph(graph) FROM dag.graphs WHERE item_id IS NULL; END $$; }

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step a_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step a_write { SELECT dag.add_edge('g', '2', '3'); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step b_sr { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT; }
step b_write { SELECT dag.add_edge('g', '4', '1'); }
step b_commit { COMMIT; }
step b_check { SELECT source_key, target_key FROM dag.edges ORDER BY 1, 2; }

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
