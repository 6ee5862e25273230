-- The application's users, who are not database roles, and their API tokens.

CREATE OR REPLACE VIEW dag.users AS
SELECT id, name, role, created_at, projects FROM dag_private.app_user;
COMMENT ON VIEW dag.users IS 'one row per user';

CREATE OR REPLACE VIEW dag.tokens AS
SELECT token.id, name, token.created_at, label, expires_at, last_used_at
FROM dag_private.token JOIN dag_private.app_user ON app_user.id = user_id;
COMMENT ON VIEW dag.tokens IS 'one row per access token, without its secret';

-- In ascending order of rights.
CREATE OR REPLACE FUNCTION dag_private.roles() RETURNS text[]
LANGUAGE sql IMMUTABLE RETURN '{viewer,editor,admin}'::text[];

CREATE OR REPLACE FUNCTION dag_private.require_user(actor text, needed text = 'viewer')
RETURNS dag_private.app_user LANGUAGE plpgsql STABLE AS $$
DECLARE
    person dag_private.app_user;
BEGIN
    SELECT * INTO person FROM dag_private.app_user WHERE name = actor;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('user', actor);
    ELSIF array_position(dag_private.roles(), person.role)
          < array_position(dag_private.roles(), needed) THEN
        RAISE insufficient_privilege USING MESSAGE = format(
            'user "%s" has the role %s, and this needs %s', actor, person.role, needed);
    END IF;
    RETURN person;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.require_owner(
    person dag_private.app_user, owner_id uuid, kind text, id uuid)
RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF owner_id IS NULL THEN
        PERFORM dag_private.unknown(kind, id::text);
    ELSIF owner_id <> person.id THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('%s %s does not belong to user "%s"', kind, id, person.name);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag.create_user(name text, role text, id uuid = NULL) RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_id CONSTANT uuid := coalesce(id, gen_random_uuid());
BEGIN
    INSERT INTO dag_private.app_user
    VALUES (new_id, dag_private.checked_text(name, 'name'),
            dag_private.checked_choice(role, 'role', dag_private.roles()))
    ON CONFLICT DO NOTHING;
    IF NOT FOUND THEN
        RAISE duplicate_object USING
            MESSAGE = format('user "%s"%s already exists', name,
                             ', or one with the id ' || id || ',');
    END IF;
    RETURN new_id;
END
$$;
COMMENT ON FUNCTION dag.create_user IS 'creates a viewer, an editor or an admin';

CREATE OR REPLACE FUNCTION dag.set_user_role(name text, role text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.require_user(name);
BEGIN
    UPDATE dag_private.app_user
    SET role = dag_private.checked_choice($2, 'role', dag_private.roles()),
        projects = CASE WHEN $2 <> 'admin' THEN projects END
    WHERE id = person.id;
END
$$;
COMMENT ON FUNCTION dag.set_user_role IS 'changes a user''s role';

CREATE OR REPLACE FUNCTION dag.set_user_projects(name text, projects text[]) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.require_user(name);
BEGIN
    IF $2 IS NOT NULL THEN
        -- Waits for whoever is acquiring a session as this user.
        PERFORM FROM dag_private.app_user WHERE id = person.id FOR UPDATE;
        PERFORM dag_private.end_sessions_outside(person.id, dag_private.checked_projects($2));
    END IF;
    UPDATE dag_private.app_user
    SET projects = CASE WHEN $2 IS NOT NULL THEN dag_private.checked_projects($2) END
    WHERE id = person.id AND (role <> 'admin' OR $2 IS NULL);
    IF NOT FOUND THEN
        PERFORM dag_private.refuse('projects', 'cannot limit an admin');
    END IF;
    PERFORM dag_private.emit(
        'subscription.update', NULL, '{"change": "scope"}',
        ARRAY(SELECT id FROM dag_private.workstation WHERE user_id = person.id))
    WHERE person.projects IS DISTINCT FROM $2;
END
$$;
COMMENT ON FUNCTION dag.set_user_projects IS
    'limits a user to the items of some projects; NULL lifts the limit';

-- Whether the limit to projects hides an item from a workstation's user.
CREATE OR REPLACE FUNCTION dag_private.is_hidden_from(workstation_id uuid, item_id uuid)
RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM dag_private.workstation
        JOIN dag_private.app_user ON app_user.id = user_id, dag_private.item
        WHERE workstation.id = $1 AND item.id = $2 AND NOT item.projects && app_user.projects);
END
$$;

-- The same for one way of naming the item: another's project must not be told from an unknown one.
CREATE OR REPLACE FUNCTION dag_private.is_scope_hidden_from(
    workstation_id uuid, scope dag_private.item_scope)
RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF scope.type <> 'project' THEN
        RETURN dag_private.is_hidden_from(workstation_id, scope.item_id);
    END IF;
    RETURN EXISTS (
        SELECT FROM dag_private.workstation JOIN dag_private.app_user ON app_user.id = user_id
        WHERE workstation.id = $1 AND projects IS NOT NULL AND scope.target <> ALL (projects));
END
$$;

CREATE OR REPLACE FUNCTION dag.delete_user(name text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.require_user(name);
BEGIN
    DELETE FROM dag_private.app_user WHERE id = person.id;
END
$$;
COMMENT ON FUNCTION dag.delete_user IS
    'deletes a user with their access tokens, workstations and checkpoints';

CREATE OR REPLACE FUNCTION dag_private.token_hash(token text) RETURNS bytea
LANGUAGE sql STABLE RETURN sha256(convert_to(token, 'UTF8'));

CREATE OR REPLACE FUNCTION dag.create_token(name text, label text, expires_at timestamptz = NULL)
RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    secret CONSTANT text :=
        'pgdag_' || encode(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()), 'hex');
BEGIN
    IF expires_at <= now() THEN
        PERFORM dag_private.refuse('expires_at', 'must be in the future');
    END IF;
    INSERT INTO dag_private.token (hash, user_id, label, expires_at)
    VALUES (dag_private.token_hash(secret), (dag_private.require_user(name)).id,
            dag_private.checked_text(label, 'label', false), nullif(expires_at, 'infinity'));
    RETURN secret;
END
$$;
COMMENT ON FUNCTION dag.create_token(text, text, timestamptz) IS
    'makes an access token with a label, and perhaps an expiry';

CREATE OR REPLACE FUNCTION dag.create_token(name text) RETURNS text
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT dag.create_token(name, NULL)
$$;
COMMENT ON FUNCTION dag.create_token(text) IS
    'makes an access token for a user; it cannot be shown again';

CREATE OR REPLACE FUNCTION dag.revoke_token(token text) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM dag_private.token AS stored
    WHERE stored.hash = dag_private.token_hash($1) OR stored.id::text = $1;
    RETURN FOUND;
END
$$;
COMMENT ON FUNCTION dag.revoke_token IS
    'revokes an access token, given itself or its id in dag.tokens';

CREATE OR REPLACE FUNCTION dag.authenticate(token text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN (SELECT name FROM dag_private.token AS stored
            JOIN dag_private.app_user ON app_user.id = stored.user_id
            WHERE stored.hash = dag_private.token_hash($1)
              AND coalesce(expires_at > statement_timestamp(), true));
END
$$;
COMMENT ON FUNCTION dag.authenticate IS 'the name of an access token''s user, or NULL';

CALL dag_private.allow('viewer', 'dag.users', 'dag.authenticate');
CALL dag_private.allow('admin', 'dag.tokens', 'dag.create_user', 'dag.set_user_role',
                       'dag.set_user_projects', 'dag.delete_user', 'dag.create_token',
                       'dag.revoke_token');
