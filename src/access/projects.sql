-- The limit of a relay's user to projects.
--
-- api_admit puts the user's projects into the setting dag_private.projects, until the end of the
-- transaction. The route's function is then the same for everyone. It finds items only through the
-- view visible_item, and graphs only through the engine, which asks rights.cpp. To both, what is
-- hidden does not exist, so a reply never holds anything that would have to be taken out again.
--
-- What is stored must not depend on who caused it. So the few functions that derive stored data
-- from several graphs lift the limit, with the clause SET dag_private.projects = ''.

CREATE OR REPLACE FUNCTION dag_private.act_for(person dag_private.app_user) RETURNS text
LANGUAGE sql RETURN set_config('dag_private.projects', coalesce(person.projects::text, ''), true);

-- NULL without a limit.
CREATE OR REPLACE FUNCTION dag_private.allowed_projects() RETURNS text[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(current_setting('dag_private.projects', true), '')::text[];

CREATE OR REPLACE VIEW dag_private.visible_item AS
SELECT * FROM dag_private.item WHERE (projects && dag_private.allowed_projects()) IS NOT FALSE;

CREATE OR REPLACE FUNCTION dag_private.may_see_item(part_number text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_may_see_item' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;

CREATE OR REPLACE FUNCTION dag_private.visible_projects(projects text[]) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    allowed CONSTANT text[] := dag_private.allowed_projects();
BEGIN
    IF allowed IS NULL OR projects <@ allowed THEN
        RETURN projects;
    END IF;
    RETURN ARRAY(SELECT project FROM unnest(projects) AS project WHERE project = ANY (allowed));
END
$$;

-- An item that a limited user creates or changes stays in one of that user's projects, and keeps
-- those that the user cannot see. `changed_item` is NULL for a new one.
CREATE OR REPLACE FUNCTION dag.api_within_projects(actor text, request jsonb, changed_item text)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    allowed CONSTANT text[] := (dag_private.require_user(actor)).projects;
    wanted text[] := dag_private.texts_field(request, 'projects');
    stored text[];
BEGIN
    IF allowed IS NULL OR (wanted IS NULL AND changed_item IS NOT NULL) THEN
        RETURN request;
    END IF;
    wanted := coalesce(wanted, allowed);
    IF NOT (wanted && allowed AND wanted <@ allowed) THEN
        RAISE insufficient_privilege USING MESSAGE = format(
            'user "%s" is limited to the projects %s', actor, allowed);
    END IF;
    SELECT projects INTO stored FROM dag_private.item
    WHERE part_number = changed_item FOR NO KEY UPDATE;
    RETURN request || jsonb_build_object('projects', wanted || ARRAY(
        SELECT project FROM unnest(stored) AS project WHERE project <> ALL (allowed)));
END
$$;
COMMENT ON FUNCTION dag.api_within_projects IS
    'for the relay: keeps an item in its author''s projects';

CALL dag_private.allow('admin', 'dag.api_within_projects');
