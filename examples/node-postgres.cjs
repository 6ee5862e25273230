// Folders that cannot be moved into themselves. With the package pg installed,
// `node node-postgres.cjs` needs an empty database, which PGDATABASE and its kin name.
const assert = require("node:assert/strict");
const { after, before, beforeEach, test } = require("node:test");
const { Client } = require("pg");

const db = new Client();
const migration = `
  CREATE EXTENSION IF NOT EXISTS pg_dag;
  CREATE TABLE folder (id int PRIMARY KEY, parent_id int REFERENCES folder, name text);
  CREATE INDEX folder_dag ON folder USING dag (parent_id, id)`;

// The driver sends parameters without types, so the key's type is named once.
async function namesBelow(id) {
  const { rows } = await db.query(
    "SELECT name FROM folder JOIN dag.descendants('folder', $1::int) ON key = id ORDER BY depth",
    [id],
  );
  return rows.map((row) => row.name);
}

before(async () => {
  await db.connect();
  await db.query(migration);
});
beforeEach(() =>
  db.query("TRUNCATE folder; INSERT INTO folder VALUES (1, NULL, 'a'), (2, 1, 'b'), (3, 2, 'c')"),
);
after(() => db.end());

test("a folder's contents follow a move", async () => {
  assert.deepEqual(await namesBelow(1), ["b", "c"]);
  await db.query("UPDATE folder SET parent_id = NULL WHERE id = 3");
  assert.deepEqual(await namesBelow(1), ["b"]);
});

test("a move into itself is a check violation", async () => {
  await assert.rejects(db.query("UPDATE folder SET parent_id = 3 WHERE id = 1"), {
    code: "23514",
    constraint: "folder_dag",
  });
});
