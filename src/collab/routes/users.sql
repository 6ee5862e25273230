-- The JSON of the routes for users and tokens.

CREATE OR REPLACE FUNCTION dag.api_user(name text) RETURNS jsonb
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT to_jsonb(person) || jsonb_build_object('created_at', dag_private.json_time(created_at))
    FROM dag_private.require_user($1) AS person
$$;
COMMENT ON FUNCTION dag.api_user IS 'for the relay: one user';

CREATE OR REPLACE FUNCTION dag.api_create_user(request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    name CONSTANT text := dag_private.text_field(request, 'name');
BEGIN
    PERFORM dag.create_user(name, dag_private.text_field(request, 'role'),
                            dag_private.id_field(request, 'id', false));
    PERFORM dag.set_user_projects(name, dag_private.texts_field(request, 'projects'));
    RETURN dag.api_user(name);
END
$$;
COMMENT ON FUNCTION dag.api_create_user IS 'for the relay: creates a user';

-- The locks make two admins who remove each other take turns.
CREATE OR REPLACE FUNCTION dag_private.refuse_last_admin(leaving text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF ARRAY(SELECT name FROM dag_private.app_user WHERE role = 'admin'
             ORDER BY id FOR NO KEY UPDATE) = ARRAY[leaving] THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('user "%s" is the last admin', leaving);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag.api_update_user(name text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    role CONSTANT text := dag_private.text_field(request, 'role', false);
BEGIN
    IF role <> 'admin' THEN
        PERFORM dag_private.refuse_last_admin(name);
    END IF;
    IF role IS NOT NULL THEN
        PERFORM dag.set_user_role(name, role);
    END IF;
    IF request ? 'projects' THEN
        PERFORM dag.set_user_projects(name, dag_private.texts_field(request, 'projects'));
    END IF;
    RETURN dag.api_user(name);
END
$$;
COMMENT ON FUNCTION dag.api_update_user IS 'for the relay: changes a user''s role or projects';

CREATE OR REPLACE FUNCTION dag.api_delete_user(name text) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT dag_private.refuse_last_admin(name);
    SELECT dag.delete_user(name);
$$;
COMMENT ON FUNCTION dag.api_delete_user IS 'for the relay: deletes a user, but not the last admin';

CREATE OR REPLACE FUNCTION dag_private.token_json(shown dag_private.token) RETURNS jsonb
LANGUAGE sql STABLE
RETURN jsonb_build_object(
    'id', shown.id, 'name', shown.label,
    'user', (SELECT name FROM dag_private.app_user WHERE id = shown.user_id),
    'created_at', dag_private.json_time(shown.created_at),
    'expires_at', dag_private.json_time(shown.expires_at),
    'last_used_at', dag_private.json_time(shown.last_used_at));

-- Only an admin may name somebody else.
CREATE OR REPLACE FUNCTION dag_private.token_owner(actor text, named text)
RETURNS dag_private.app_user LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF named <> actor THEN
        PERFORM dag_private.require_user(actor, 'admin');
    END IF;
    RETURN dag_private.require_user(coalesce(named, actor));
END
$$;

CREATE OR REPLACE FUNCTION dag.api_tokens(actor text, named text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owner CONSTANT dag_private.app_user := dag_private.token_owner(actor, named);
BEGIN
    RETURN jsonb_build_object('tokens', ARRAY(
        SELECT dag_private.token_json(token) FROM dag_private.token
        WHERE user_id = owner.id ORDER BY created_at, id));
END
$$;
COMMENT ON FUNCTION dag.api_tokens IS 'for the relay: a user''s access tokens';

CREATE OR REPLACE FUNCTION dag.api_create_token(actor text, credential text, request jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    owner CONSTANT dag_private.app_user :=
        dag_private.token_owner(actor, dag_private.text_field(request, 'user', false));
    longest_after_sign_in CONSTANT interval := 30 * interval '24 hours';
    expiry timestamptz := now() + interval '1 second'
        * dag_private.integer_field(request, 'lifetime_seconds', 1, 3153600000);
    secret text;
BEGIN
    -- Otherwise a token could put off its own expiry for good, or outlast for good a sign-in
    -- through the proxy, whose end nobody reports.
    IF (dag_private.require_user(actor)).role <> 'admin' THEN
        expiry := least(expiry, CASE
            WHEN starts_with(credential, 'user:') THEN now() + longest_after_sign_in
            ELSE (SELECT expires_at FROM dag_private.token
                  WHERE user_id = owner.id AND encode(hash, 'hex') = credential) END);
    END IF;
    secret := dag.create_token(owner.name, dag_private.text_field(request, 'name'), expiry);
    RETURN (SELECT dag_private.token_json(token) || jsonb_build_object('token', secret)
            FROM dag_private.token WHERE hash = dag_private.token_hash(secret));
END
$$;
COMMENT ON FUNCTION dag.api_create_token IS 'for the relay: makes an access token';

CREATE OR REPLACE FUNCTION dag.api_revoke_token(actor text, token_id uuid) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.require_user(actor);
BEGIN
    DELETE FROM dag_private.token
    WHERE id = token_id AND (user_id = person.id OR person.role = 'admin');
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('token', token_id::text);
    END IF;
END
$$;
COMMENT ON FUNCTION dag.api_revoke_token IS 'for the relay: revokes an access token by its id';

-- Makes the user an admin, whether new or not, and returns a token.
CREATE OR REPLACE FUNCTION dag.api_create_admin(name text) RETURNS text
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT dag.create_user($1, 'admin')
    WHERE NOT EXISTS (SELECT FROM dag_private.app_user WHERE app_user.name = $1);
    SELECT dag.set_user_role($1, 'admin');
    SELECT dag.create_token($1, 'pg_dag_relay --create-admin');
$$;
COMMENT ON FUNCTION dag.api_create_admin IS 'for the relay: makes an admin and an access token';

CALL dag_private.allow('admin', 'dag.api_user', 'dag.api_create_user', 'dag.api_update_user',
                       'dag.api_delete_user', 'dag.api_tokens', 'dag.api_create_token',
                       'dag.api_revoke_token', 'dag.api_create_admin');
