-- What the relay needs for itself. The api_ functions are the relay's, not a public interface.

-- A credential is a token's hash, so that no log of statements can reveal a token, or "user:NAME"
-- for someone whom the proxy has signed in. NULL if it is not valid.
CREATE OR REPLACE FUNCTION dag_private.holder_of(credential text) RETURNS dag_private.app_user
LANGUAGE plpgsql STABLE AS $$
DECLARE
    person dag_private.app_user;
BEGIN
    IF starts_with(credential, 'user:') THEN
        SELECT * INTO person FROM dag_private.app_user WHERE name = substr(credential, 6);
    ELSE
        SELECT app_user.* INTO person FROM dag_private.token
        JOIN dag_private.app_user ON app_user.id = user_id
        WHERE hash = decode(credential, 'hex')
          AND coalesce(expires_at > statement_timestamp(), true);
    END IF;
    RETURN person;
END
$$;

-- The first step of every route. It sets the limit of access/projects.sql. Only the relay of
-- version 0.2.0 still sends `names` and `body`.
CREATE OR REPLACE FUNCTION dag.api_admit(
    credential text, needed text, names jsonb, body jsonb, OUT actor text, OUT is_limited boolean)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.holder_of(credential);
BEGIN
    PERFORM names, body;  -- unused, as plpgsql_check is to know
    IF person.id IS NULL THEN
        RAISE invalid_authorization_specification USING MESSAGE = CASE
            WHEN starts_with(credential, 'user:')
                THEN format('there is no user "%s"; an admin can add one', substr(credential, 6))
            ELSE 'the token is unknown or revoked, or has expired' END;
    ELSIF needed NOT IN ('viewer', person.role) THEN
        PERFORM dag_private.require_user(person.name, needed);
    END IF;
    actor := person.name;
    is_limited := dag_private.act_for(person) <> '';
END
$$;
COMMENT ON FUNCTION dag.api_admit IS
    'for the relay: checks a credential and a role, and sets the limit to projects';

-- For the relay of version 0.1.0.
CREATE OR REPLACE FUNCTION dag.api_authorize(token_hash text, needed text) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    admitted CONSTANT record := dag.api_admit(token_hash, needed, NULL, NULL);
BEGIN
    IF admitted.is_limited THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'this relay is too old to serve a user who is limited to projects';
    END IF;
    RETURN admitted.actor;
END
$$;
COMMENT ON FUNCTION dag.api_authorize IS 'for the relay: checks an access token and a role';

-- Those that are not valid any more, or whose user is limited to projects.
CREATE OR REPLACE FUNCTION dag.api_check_credentials(credentials text[])
RETURNS TABLE (credential text, is_valid boolean)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT given, id IS NOT NULL FROM unnest(credentials) AS given, dag_private.holder_of(given)
    WHERE id IS NULL OR projects IS NOT NULL
$$;
COMMENT ON FUNCTION dag.api_check_credentials IS
    'for the relay: the credentials that are invalid or limited';

-- Exact to a minute, so that a busy token is not written all the time.
CREATE OR REPLACE FUNCTION dag.api_tokens_used(hashes text[]) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    UPDATE dag_private.token SET last_used_at = now()
    WHERE hash IN (SELECT hash FROM dag_private.token
                   WHERE hash = ANY (ARRAY(SELECT decode(unnest(hashes), 'hex')))
                     AND coalesce(last_used_at < now() - interval '1 min', true)
                     AND coalesce(expires_at > now(), true)
                   FOR NO KEY UPDATE SKIP LOCKED)
$$;
COMMENT ON FUNCTION dag.api_tokens_used IS 'for the relay: notes that access tokens have been used';

CREATE OR REPLACE FUNCTION dag.api_start(OUT signing_key text, OUT event_position bigint)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT key, dag_private.event_horizon(NULL) FROM dag_private.signing_key
$$;
COMMENT ON FUNCTION dag.api_start IS 'for the relay: its signing key and the end of the event log';

-- True for the one relay whose turn it is. The row stays locked until its transaction ends.
CREATE OR REPLACE FUNCTION dag.api_take_turn(chore text, every interval) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    INSERT INTO dag_private.chore AS last VALUES (chore, clock_timestamp())
    ON CONFLICT (name) DO UPDATE SET done_at = clock_timestamp()
    WHERE last.done_at <= clock_timestamp() - every * 0.9;
    RETURN FOUND;
END
$$;
COMMENT ON FUNCTION dag.api_take_turn IS 'for the relay: whether a periodic task is due';

CALL dag_private.allow('viewer', 'dag.api_admit', 'dag.api_authorize');
CALL dag_private.allow('admin', 'dag.api_start', 'dag.api_take_turn', 'dag.api_check_credentials',
                       'dag.api_tokens_used');
