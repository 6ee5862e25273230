-- Soft interference: sessions' cones, and which of them meet.
--
-- Acquiring a session locks its item's graph and all graphs downstream, as a write does. Two
-- sessions that could share a node, or a session and a sync that could change its cone, therefore
-- lock a graph in common, and the later one sees the earlier.

-- The cone is stored, and so is whole whatever is hidden from the caller.
CREATE OR REPLACE FUNCTION dag_private.with_current_cone(edit dag_private.session)
RETURNS dag_private.session
LANGUAGE plpgsql STABLE SET dag_private.projects = '' AS $$
DECLARE
    header dag_private.graph;
    named CONSTANT text[] := array_remove(edit.client_cone || edit.object_id, NULL);
    known dag.cone;
    starts text[];
BEGIN
    SELECT * INTO header FROM dag_private.graph WHERE item_id = edit.item_id
    ORDER BY revision DESC LIMIT 1;
    IF NOT FOUND THEN
        RETURN edit;
    END IF;
    known := dag_private.cone_from_keys(header.name, named);
    edit.loose_keys := '{}';
    IF dag.size(known) <> cardinality(named) THEN
        edit.loose_keys :=
            ARRAY(SELECT unnest(named) EXCEPT SELECT unnest(dag.keys(known)) ORDER BY 1);
    END IF;
    IF edit.object_id IS NULL THEN
        starts := ARRAY(SELECT key FROM dag_private.node WHERE graph_id = header.id);
    ELSE
        starts := dag_private.parts_of(header.id, edit.object_id)
            || CASE WHEN edit.object_id <> ALL (edit.loose_keys) THEN ARRAY[edit.object_id] END;
    END IF;
    edit.cone := known | dag.cone_of(header.name, starts);
    edit.is_blind := header.node_count = 0 AND coalesce(cardinality(edit.client_cone), 0) = 0;
    RETURN edit;
END
$$;

-- A graph that is newly reached gets a new header, so that a writer whose snapshot lacks this
-- session takes another. The caller has locked it.
CREATE OR REPLACE FUNCTION dag_private.record_reach(edit dag_private.session) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    reached integer;
BEGIN
    FOR reached IN
        INSERT INTO dag_private.session_reach
        SELECT id, edit.id FROM dag_private.graphs_of(edit.cone)
        ON CONFLICT DO NOTHING RETURNING graph_id
    LOOP
        UPDATE dag_private.graph SET version = version
        WHERE id = reached AND item_id IS DISTINCT FROM edit.item_id;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.interferes(a dag_private.session, b dag_private.session)
RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN CASE
    -- Nobody is in their own way.
    WHEN a.workstation_id = b.workstation_id THEN false
    WHEN a.item_id <> b.item_id THEN a.cone && b.cone
    WHEN a.is_blind AND b.is_blind
        THEN a.context_level = b.context_level OR a.loose_keys && b.loose_keys
    ELSE dag_private.interference(
        a.context_level, b.context_level, coalesce(a.object_id = b.object_id, true),
        a.cone && b.cone OR a.loose_keys && b.loose_keys
            OR ((a.is_blind OR b.is_blind) AND a.context_level = b.context_level)) <> 'none' END;

-- The sessions that could interfere with one: those of its item, or that reach a graph it reaches.
CREATE OR REPLACE FUNCTION dag_private.neighbours_of(edit dag_private.session) RETURNS uuid[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN array_remove(ARRAY(
        SELECT id FROM dag_private.session WHERE item_id = edit.item_id
        UNION SELECT session_id FROM dag_private.session_reach
        WHERE graph_id = ANY (ARRAY(SELECT id FROM dag_private.graphs_of(edit.cone)))), edit.id);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.without_graph(cone dag.cone, graph_id integer)
RETURNS dag.cone AS 'MODULE_PATHNAME', 'dag_without_graph' LANGUAGE c IMMUTABLE STRICT;

-- Nobody builds on an obsolete revision, so to meet there is no overlap, unless it is of the item
-- that both are editing. The stored cone keeps those nodes, since a status can change back.
CREATE OR REPLACE FUNCTION dag_private.without_obsolete(cone dag.cone, edited_item uuid)
RETURNS dag.cone LANGUAGE plpgsql STABLE AS $$
DECLARE
    obsolete integer;
BEGIN
    FOR obsolete IN
        SELECT graph.id FROM dag_private.graph
        JOIN dag_private.revision AS committed
            ON (committed.item_id, number) = (graph.item_id, graph.revision)
        WHERE graph.id = ANY (ARRAY(SELECT id FROM dag_private.graphs_of(cone)))
          AND status = 'obsolete' AND graph.item_id IS DISTINCT FROM edited_item
    LOOP
        cone := dag_private.without_graph(cone, obsolete);
    END LOOP;
    RETURN cone;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.report_conflicts(
    id uuid, item_id uuid, object_id text, cone dag.cone, loose_keys text[], others uuid[])
RETURNS jsonb AS 'MODULE_PATHNAME', 'dag_report_conflicts' LANGUAGE c STABLE;

-- The reply to the holder of `mine`, with which some other sessions interfere.
CREATE OR REPLACE FUNCTION dag_private.with_conflicts(mine dag_private.session, others uuid[])
RETURNS jsonb LANGUAGE sql STABLE
RETURN dag_private.report_conflicts(
    mine.id, mine.item_id, mine.object_id,
    CASE others WHEN '{}' THEN mine.cone
    ELSE dag_private.without_obsolete(dag_private.without_containers(mine.cone), mine.item_id) END,
    mine.loose_keys, others);

-- Others read it too, so it is whole.
CREATE OR REPLACE FUNCTION dag_private.conflict_event(mine dag_private.session, other uuid)
RETURNS jsonb LANGUAGE sql STABLE SET dag_private.projects = ''
RETURN jsonb_build_object('conflict',
                          dag_private.with_conflicts(mine, ARRAY[other]) -> 'conflicts' -> 0);

CREATE OR REPLACE FUNCTION dag_private.interfering(mine dag_private.session, candidates uuid[])
RETURNS uuid[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    whole_cone CONSTANT dag.cone := mine.cone;
    covered text[];
    across_items dag_private.session := mine;
BEGIN
    IF candidates = '{}' THEN
        RETURN candidates;
    END IF;
    mine.cone := dag_private.without_containers(whole_cone);
    -- A part and its whole share the part, which is overlap enough unless it is a container.
    IF NOT mine.cone = whole_cone THEN
        covered :=
            dag_private.covered_keys(dag_private.current_graph(mine.item_id), mine.object_id);
    END IF;
    across_items.cone := dag_private.without_obsolete(mine.cone, NULL);
    IF NOT across_items.cone = mine.cone THEN
        mine.cone := dag_private.without_obsolete(mine.cone, mine.item_id);
    END IF;
    RETURN ARRAY(
        SELECT id FROM dag_private.session
        WHERE id = ANY (candidates)
          AND (CASE item_id WHEN mine.item_id THEN dag_private.interferes(mine, session)
                            ELSE dag_private.interferes(across_items, session) END
               OR (object_id = ANY (covered) AND item_id = mine.item_id
                   AND workstation_id <> mine.workstation_id)));
END
$$;

-- Those of the sessions that interfere with `mine` that the caller may know of: their items are
-- visible, and they do not meet it only in hidden assemblies.
CREATE OR REPLACE FUNCTION dag_private.visibly_interfering(mine dag_private.session, others uuid[])
RETURNS uuid[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF others = '{}' OR dag_private.allowed_projects() IS NULL THEN
        RETURN others;
    END IF;
    mine.cone :=
        dag_private.without_obsolete(dag_private.without_containers(mine.cone), mine.item_id);
    RETURN ARRAY(
        SELECT other.id FROM dag_private.session AS other
        JOIN dag_private.visible_item AS item ON item.id = other.item_id
        WHERE other.id = ANY (others)
          AND (NOT mine.cone && other.cone
               OR other.item_id = mine.item_id
                  AND (mine.loose_keys && other.loose_keys
                       OR coalesce(mine.object_id = other.object_id, true))
               OR EXISTS (SELECT FROM dag_private.graphs_of(mine.cone & other.cone) AS shared
                          WHERE dag_private.may_read_id(shared.id)))
          AND mine.id IS NOT NULL
        ORDER BY array_position(others, other.id));
END
$$;

-- The overlaps of limited users' sessions that those users may know of.
CREATE OR REPLACE FUNCTION dag_private.known_overlaps() RETURNS jsonb
LANGUAGE plpgsql SET dag_private.projects = '' AS $$
DECLARE
    held record;
    known jsonb := '{}'::jsonb;
BEGIN
    FOR held IN
        SELECT session AS mine, app_user AS holder, ARRAY(
            SELECT higher_id FROM dag_private.conflict WHERE lower_id = session.id
            UNION ALL SELECT lower_id FROM dag_private.conflict WHERE higher_id = session.id
            ORDER BY 1) AS others
        FROM dag_private.session JOIN dag_private.app_user ON app_user.id = user_id
        WHERE app_user.projects IS NOT NULL
    LOOP
        CONTINUE WHEN held.others = '{}';
        PERFORM set_config('dag_private.projects', (held.holder).projects::text, true);
        known := known || jsonb_build_object(
            (held.mine).id, dag_private.visibly_interfering(held.mine, held.others));
    END LOOP;
    RETURN known;
END
$$;

-- An item that changes its projects can show or hide an overlap, which itself stays as it was.
CREATE OR REPLACE FUNCTION dag_private.announce_known_overlaps(before jsonb) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dag_private.emit('edit.conflicts_changed', item,
                             jsonb_build_object('session_id', session.id), ARRAY[workstation_id])
    FROM jsonb_each(dag_private.known_overlaps()) AS known
    JOIN dag_private.session ON session.id = known.key::uuid
    JOIN dag_private.item ON item.id = item_id
    WHERE known.value <> coalesce(before -> known.key, '[]');
END
$$;

-- The caller has locked all sessions in the graphs that it has changed. The overlap with any other
-- session is as it was, so one that is busy is left alone; to wait for it could deadlock.
CREATE OR REPLACE FUNCTION dag_private.update_conflicts(mine dag_private.session) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    was_with CONSTANT uuid[] :=
        ARRAY(SELECT higher_id FROM dag_private.conflict WHERE lower_id = mine.id
              UNION ALL SELECT lower_id FROM dag_private.conflict WHERE higher_id = mine.id);
    now_with CONSTANT uuid[] := dag_private.interfering(mine, dag_private.neighbours_of(mine));
    changed CONSTANT uuid[] := ARRAY(
        SELECT id FROM dag_private.session
        WHERE id = ANY (was_with || now_with) AND (id = ANY (was_with)) <> (id = ANY (now_with))
        FOR UPDATE SKIP LOCKED);
    pair record;
BEGIN
    FOR pair IN
        WITH added AS (
            INSERT INTO dag_private.conflict
            SELECT least(mine.id, other), greatest(mine.id, other) FROM unnest(changed) AS other
            WHERE other = ANY (now_with) RETURNING *, true AS is_new),
        removed AS (
            DELETE FROM dag_private.conflict
            WHERE (lower_id = mine.id AND higher_id = ANY (changed))
               OR (higher_id = mine.id AND lower_id = ANY (changed)) RETURNING *, false)
        SELECT session AS told, other, is_new FROM (TABLE added UNION ALL TABLE removed) AS changed,
            LATERAL (VALUES (lower_id, higher_id), (higher_id, lower_id)) AS sides (told_id, other)
        JOIN dag_private.session ON id = told_id
    LOOP
        PERFORM dag_private.emit_about(
            CASE WHEN pair.is_new THEN 'edit.interference_detected'
                 ELSE 'edit.interference_resolved' END,
            (pair.told).item_id, (pair.told).id,
            CASE WHEN pair.is_new THEN dag_private.conflict_event(pair.told, pair.other)
            ELSE jsonb_build_object(
                'resolved_conflict',
                dag_private.session_json(dag_private.describe_session(pair.other))) END);
    END LOOP;
END
$$;

-- Two writes with no graph in common can change the cones of the same sessions. So each locks all
-- those of its graphs at once, and in one order.
CREATE OR REPLACE FUNCTION dag_private.lock_sessions(graphs text[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM dag_private.session
    WHERE id IN (SELECT session.id FROM dag_private.graph JOIN dag_private.session USING (item_id)
                 WHERE name = ANY (graphs)
                 UNION
                 SELECT session_id FROM dag_private.graph
                 JOIN dag_private.session_reach ON graph_id = graph.id WHERE name = ANY (graphs))
    ORDER BY id FOR UPDATE;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.store_cone(
    session_id uuid, cone dag.cone, loose_keys text[], is_blind boolean)
RETURNS void AS 'MODULE_PATHNAME', 'dag_store_cone' LANGUAGE c STRICT;

-- After a change to a graph's structure, or to which nodes are containers or parts. All cones are
-- renewed before any are compared.
CREATE OR REPLACE FUNCTION dag_private.reclassify(
    changed_graph integer, changed_item uuid, roles_changed boolean)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    stored dag_private.session;
    renewed dag_private.session;
    changed dag_private.session[] := '{}'::dag_private.session[];
    deferred CONSTANT uuid[] :=
        nullif(current_setting('dag_private.deferred_sessions', true), '')::uuid[];
BEGIN
    FOR stored IN
        SELECT * FROM dag_private.session
        WHERE id IN (SELECT id FROM dag_private.session WHERE item_id = changed_item
                     UNION
                     SELECT session_id FROM dag_private.session_reach
                     WHERE graph_id = changed_graph)
        ORDER BY id FOR UPDATE
    LOOP
        renewed := dag_private.with_current_cone(stored);
        CONTINUE WHEN renewed.cone = stored.cone AND renewed.loose_keys = stored.loose_keys
                      AND renewed.is_blind = stored.is_blind AND NOT roles_changed;
        PERFORM dag_private.store_cone(stored.id, renewed.cone, renewed.loose_keys,
                                       renewed.is_blind);
        DELETE FROM dag_private.session_reach
        WHERE session_id = stored.id
          AND graph_id NOT IN (SELECT id FROM dag_private.graphs_of(renewed.cone));
        PERFORM dag_private.record_reach(renewed);
        changed := changed || renewed;
    END LOOP;
    IF deferred IS NOT NULL THEN
        PERFORM set_config('dag_private.deferred_sessions',
                           (deferred || ARRAY(SELECT id FROM unnest(changed)))::text, true);
        RETURN;
    END IF;
    FOREACH renewed IN ARRAY changed LOOP
        PERFORM dag_private.update_conflicts(renewed);
    END LOOP;
END
$$;

-- A new revision is made by several writes, and an overlap that comes or goes only between them is
-- no news. So from this call to the next, reclassify only lists the sessions that it has changed.
CREATE OR REPLACE FUNCTION dag_private.defer_conflicts() RETURNS text
LANGUAGE sql RETURN set_config('dag_private.deferred_sessions', '{}', true);

CREATE OR REPLACE FUNCTION dag_private.settle_conflicts() RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    deferred CONSTANT uuid[] := current_setting('dag_private.deferred_sessions')::uuid[];
    changed dag_private.session;
BEGIN
    PERFORM set_config('dag_private.deferred_sessions', '', true);
    FOR changed IN SELECT * FROM dag_private.session WHERE id = ANY (deferred) ORDER BY id LOOP
        PERFORM dag_private.update_conflicts(changed);
    END LOOP;
END
$$;

-- After a revision has become obsolete, or has ceased to be.
CREATE OR REPLACE FUNCTION dag_private.reclassify_revision(changed dag_private.revision)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    header dag_private.graph;
BEGIN
    SELECT * INTO header FROM dag_private.graph
    WHERE (item_id, revision) = (changed.item_id, changed.number);
    IF FOUND THEN
        PERFORM dag_private.lock_sessions(dag_private.lock_graphs(ARRAY[header.name]));
        -- So that a call whose snapshot lacks the new status takes another.
        UPDATE dag_private.graph SET version = version WHERE id = header.id;
        PERFORM dag_private.reclassify(header.id, header.item_id, true);
    END IF;
END
$$;
