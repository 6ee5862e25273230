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

DELETE FROM dag_private.role_level WHERE role NOT IN (SELECT rolname FROM pg_roles);
ALTER TABLE dag_private.role_level
    ALTER role TYPE dag_private.role_id USING role::text::dag_private.role_id;

-- Users' views may depend on this one, so it only lets go of the column.
CREATE OR REPLACE VIEW dag.graph_grants AS
SELECT NULL::regrole AS role, NULL::text AS level, NULL::text COLLATE "C" AS graphs;
DELETE FROM dag_private.graph_grant WHERE role NOT IN (SELECT rolname::text FROM pg_roles);
ALTER TABLE dag_private.graph_grant
    ALTER role TYPE dag_private.role_id USING role::dag_private.role_id, ADD version text;

DROP PROCEDURE IF EXISTS dag_private.apply_graph_access;

-- The privileges that a role has from a plain GRANT, and so keeps when its access changes.
CREATE TABLE dag_private.hand_grant (
    role dag_private.role_id NOT NULL,
    target text COLLATE "C" NOT NULL,
    PRIMARY KEY (role, target)
);
CALL dag_private.keep_in_dumps('dag_private.hand_grant');
