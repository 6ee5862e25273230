# CREATE INDEX CONCURRENTLY beside writers. It never ends with a valid index on a cycle.

setup { CREATE TABLE link (a int, b int); INSERT INTO link VALUES (1, 2); }
teardown { DROP TABLE link; }

session a
step a_begin { BEGIN; LOCK link IN ROW EXCLUSIVE MODE; }
step a_close { INSERT INTO link VALUES (2, 1); }
step a_commit { COMMIT; }

session b
step b_begin { BEGIN; LOCK link IN ROW EXCLUSIVE MODE; }
step b_extend { INSERT INTO link VALUES (2, 3); }
step b_close { INSERT INTO link VALUES (2, 1); }
step b_commit { COMMIT; }

session c
step c_create { CREATE INDEX CONCURRENTLY link_dag ON link USING dag (a, b); }
step c_reindex { REINDEX INDEX CONCURRENTLY link_dag; }
step c_valid { SELECT indisvalid FROM pg_index WHERE indexrelid = 'link_dag'::regclass; }
step c_ask { SELECT * FROM dag.descendants('link', 1); }

# The build's own scan sees the row.
permutation a_begin c_create a_close a_commit c_valid
# The row comes after that scan's snapshot, from a writer that does not yet fill the index.
permutation a_begin c_create b_begin b_close a_commit b_commit c_valid
permutation a_begin c_create b_begin b_extend a_commit b_commit c_valid c_ask
# The old index refuses while the new one is built.
permutation c_create a_begin c_reindex b_extend b_close a_commit c_valid c_ask
