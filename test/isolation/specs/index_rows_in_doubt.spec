# A new edge would close a cycle with a row that another transaction has deleted, changed, or
# written after a savepoint.

setup { CREATE TABLE link (a int, b int, note int); CREATE INDEX link_dag ON link USING dag (a, b);
        INSERT INTO link VALUES (1, 2); }
teardown { DROP TABLE link; }

session a
setup { BEGIN; SAVEPOINT start; }
step a_delete { DELETE FROM link; }
step a_move { UPDATE link SET b = 3; }
step a_note { UPDATE link SET note = 1; }
step a_lock { SELECT a FROM link FOR UPDATE; }
step a_insert { INSERT INTO link VALUES (5, 6); }
step a_undo { ROLLBACK TO start; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_write { INSERT INTO link VALUES (2, 1); }
step b_other { INSERT INTO link VALUES (6, 5); }
step b_check { SELECT a, b FROM link ORDER BY a; }

permutation a_delete b_write a_commit b_check
permutation a_delete b_write a_rollback b_check
permutation a_move b_write a_commit b_check
permutation a_note b_write a_commit b_check
permutation a_note b_write a_delete a_commit b_check
# A lock leaves no doubt.
permutation a_lock b_write a_commit b_check
# The wait ends with the savepoint.
permutation a_delete b_write a_undo b_check a_commit
permutation a_insert b_other a_undo b_check a_commit
