-- The engine's storage. The C++ code reads and writes these tables through the table and index
-- access methods, by column position: schema.hpp mirrors this file.

CREATE TYPE dag.validation_state AS ENUM ('clean', 'dirty', 'validating', 'failed');
CREATE TYPE dag.interference AS ENUM ('none', 'soft', 'hard');

CREATE SEQUENCE dag_private.graph_id AS integer;

-- One header a graph. It is the graph's write lock, and every write updates it.
CREATE TABLE dag_private.graph (
    id integer PRIMARY KEY DEFAULT nextval('dag_private.graph_id'),
    name text COLLATE "C" NOT NULL UNIQUE,
    -- Node and edge ids are derived from it.
    uid uuid NOT NULL DEFAULT gen_random_uuid(),
    -- The function that alone may change the structure, or NULL if any may.
    managed_by text,
    -- Whether hashes and validation are that function's alone too.
    manages_states boolean NOT NULL DEFAULT false,
    item_id uuid,
    revision integer,
    -- Counts the writes that changed nodes, edges or hashes.
    version bigint NOT NULL DEFAULT 0,
    -- The version stamp: random, and new after each change of structure. 0 is the empty graph.
    token bigint NOT NULL DEFAULT 0,
    -- The span of structural steps that the change log holds.
    log_start bigint NOT NULL DEFAULT 0,
    log_end bigint NOT NULL DEFAULT 0,
    next_number integer NOT NULL DEFAULT 0,
    node_count integer NOT NULL DEFAULT 0,
    edge_count integer NOT NULL DEFAULT 0,
    unclean_count integer NOT NULL DEFAULT 0,
    -- How many nodes a worker could claim, and a node number below which there is none.
    ready_count integer NOT NULL DEFAULT 0,
    ready_from integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    -- How the values of a table's columns become keys, if not as their text; see pg/values/keys.hpp.
    key_form text,
    UNIQUE (item_id, revision)
) WITH (fillfactor = 50);

CREATE TABLE dag_private.node (
    graph_id integer NOT NULL,
    number integer NOT NULL,
    created_at timestamptz NOT NULL,
    key text COLLATE "C" NOT NULL,
    type text NOT NULL,
    properties_hash text,
    output_hash text,
    -- The input hash under which the node was last validated; see input_hash.hpp.
    memo bytea,
    metadata jsonb NOT NULL,
    PRIMARY KEY (graph_id, number),
    UNIQUE (graph_id, key)
) WITH (fillfactor = 90);
CREATE INDEX node_containers ON dag_private.node (graph_id, number)
    WHERE metadata -> 'container' = 'true';
-- Cut short, since an index entry has a limit and metadata may name anything.
CREATE INDEX node_parts ON dag_private.node (graph_id, left(metadata ->> 'part_of', 200))
    WHERE metadata ? 'part_of';

CREATE TABLE dag_private.edge (
    graph_id integer NOT NULL,
    source integer NOT NULL,
    target integer NOT NULL,
    type text COLLATE "C" NOT NULL,
    metadata jsonb NOT NULL,
    PRIMARY KEY (graph_id, target, source, type)
);
CREATE INDEX edge_by_source ON dag_private.edge (graph_id, source);

CREATE TABLE dag_private.cross_edge (
    source_graph integer NOT NULL,
    source integer NOT NULL,
    target_graph integer NOT NULL,
    target integer NOT NULL,
    id uuid NOT NULL,
    relationship_id uuid,
    type text COLLATE "C" NOT NULL,
    metadata jsonb NOT NULL,
    PRIMARY KEY (target_graph, target, source_graph, source)
);
CREATE INDEX cross_edge_by_source ON dag_private.cross_edge (source_graph, source);
CREATE INDEX cross_edge_by_graphs ON dag_private.cross_edge (source_graph, target_graph);

-- The states and times of last change of 512 consecutive nodes; see core/graph/state_chunk.hpp.
CREATE TABLE dag_private.state_chunk (
    graph_id integer NOT NULL,
    chunk integer NOT NULL,
    states bytea NOT NULL,
    PRIMARY KEY (graph_id, chunk)
) WITH (fillfactor = 40);
ALTER TABLE dag_private.state_chunk ALTER states SET STORAGE PLAIN;

-- A node's latest claim. The packed state says whether the row still means anything: the token
-- counts while the node is validating, the message while it is failed.
CREATE TABLE dag_private.attempt (
    graph_id integer NOT NULL,
    number integer NOT NULL,
    token uuid NOT NULL,
    expires_at timestamptz NOT NULL,
    worker text NOT NULL,
    message text,
    -- How many claims in a row have run out, and after how many the node fails.
    lapses integer NOT NULL DEFAULT 0,
    max_attempts integer,
    PRIMARY KEY (graph_id, number)
);
CREATE INDEX attempt_by_expiry ON dag_private.attempt (graph_id, expires_at);

-- Recent structural steps, from which other connections patch their caches. Not dumped: without
-- it a cache is rebuilt.
CREATE TABLE dag_private.change (
    graph_id integer NOT NULL,
    position bigint NOT NULL,
    token_before bigint NOT NULL,
    token_after bigint NOT NULL,
    steps bytea NOT NULL,
    PRIMARY KEY (graph_id, position)
);

-- A query names its graph, so the planner cannot tell which, and assumes one of average size. Where
-- sizes differ widely, it then reads whole tables for a small graph, or joins a large one's rows on
-- the graph alone. Told that each has 500 rows, it probes whole keys, which suits every size.
ALTER TABLE dag_private.node ALTER graph_id SET (n_distinct = -0.002);
ALTER TABLE dag_private.edge ALTER graph_id SET (n_distinct = -0.002);
ALTER TABLE dag_private.state_chunk ALTER graph_id SET (n_distinct = -0.002);
ALTER TABLE dag_private.cross_edge ALTER source_graph SET (n_distinct = -0.002),
                                   ALTER target_graph SET (n_distinct = -0.002);
-- To match, or it expects almost no rows of a join within one graph, and nests loops over them.
ALTER TABLE dag_private.node ALTER number SET (n_distinct = 500), ALTER key SET (n_distinct = 500);
ALTER TABLE dag_private.edge ALTER source SET (n_distinct = 500),
                             ALTER target SET (n_distinct = 500);

CALL dag_private.keep_in_dumps(
    'dag_private.graph_id', 'dag_private.graph', 'dag_private.node', 'dag_private.edge',
    'dag_private.cross_edge', 'dag_private.state_chunk', 'dag_private.attempt');
