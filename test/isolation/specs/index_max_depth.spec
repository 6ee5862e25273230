# Two transactions lengthen one path at its two ends. Either alone is within the limit.

setup { CREATE TABLE link (a int, b int, note int); CREATE INDEX link_dag ON link USING dag (a, b)
            WITH (max_depth = 2);
        INSERT INTO link VALUES (1, 2); }
teardown { DROP TABLE link; }

session a
setup { BEGIN; }
step a_above { INSERT INTO link VALUES (0, 1); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
setup { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT; }
step b_below { INSERT INTO link VALUES (2, 3); }
step b_beside { INSERT INTO link VALUES (1, 3); }
step b_commit { COMMIT; }

session c
step c_tighten { ALTER INDEX link_dag SET (max_depth = 1); }

permutation a_above b_below a_commit b_commit
permutation a_above a_commit b_below b_commit
permutation a_above b_below a_rollback b_commit
permutation a_above b_beside a_commit b_commit
# A new limit counts the rows of those for whom it had to wait.
permutation b_commit a_above c_tighten a_commit
permutation b_commit a_above c_tighten a_rollback
