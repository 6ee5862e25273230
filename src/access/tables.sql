-- A role, stored as its OID and written as its name. So a row follows a rename, does not pass to a
-- later role of that name, and finds its role again when a dump is restored. Unlike regrole, it
-- reads a name that no role has as 0, so that the dump also restores where the role is missing.
CREATE TYPE dag_private.role_id;
CREATE FUNCTION dag_private.role_id_in(cstring) RETURNS dag_private.role_id
    AS 'MODULE_PATHNAME', 'dag_role_id_in' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION dag_private.role_id_out(dag_private.role_id) RETURNS cstring
    AS 'MODULE_PATHNAME', 'dag_role_id_out' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION dag_private.role_id_recv(internal) RETURNS dag_private.role_id
    AS 'MODULE_PATHNAME', 'dag_role_id_recv' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE FUNCTION dag_private.role_id_send(dag_private.role_id) RETURNS bytea
    AS 'MODULE_PATHNAME', 'dag_role_id_send' LANGUAGE c STABLE STRICT PARALLEL SAFE;
CREATE TYPE dag_private.role_id (
    INPUT = dag_private.role_id_in, OUTPUT = dag_private.role_id_out,
    RECEIVE = dag_private.role_id_recv, SEND = dag_private.role_id_send, LIKE = oid);
CREATE CAST (dag_private.role_id AS oid) WITHOUT FUNCTION AS IMPLICIT;
CREATE CAST (regrole AS dag_private.role_id) WITHOUT FUNCTION AS ASSIGNMENT;

-- The level that each role was last given in full, and by which version of the extension.
CREATE TABLE dag_private.role_level (
    role dag_private.role_id PRIMARY KEY,
    level text NOT NULL,
    version text NOT NULL
);

-- What dag.grant_graph_access has given.
CREATE TABLE dag_private.graph_grant (
    role dag_private.role_id NOT NULL,
    graphs text COLLATE "C" NOT NULL,
    level text NOT NULL,
    -- Of the extension that last gave the role its privileges.
    version text,
    PRIMARY KEY (role, graphs)
);
CALL dag_private.keep_in_dumps('dag_private.role_level', 'dag_private.graph_grant');

-- The privileges that a role has from a plain GRANT, and so keeps when its access changes.
CREATE TABLE dag_private.hand_grant (
    role dag_private.role_id NOT NULL,
    target text COLLATE "C" NOT NULL,
    PRIMARY KEY (role, target)
);
CALL dag_private.keep_in_dumps('dag_private.hand_grant');
