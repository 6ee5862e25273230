-- One graph for each revision of an item. The current revision is the one with the highest graph.

CREATE OR REPLACE FUNCTION dag_private.lock_graphs(with_downstream text[])
RETURNS text[] AS 'MODULE_PATHNAME', 'dag_lock_graphs' LANGUAGE c STRICT;
CREATE OR REPLACE FUNCTION dag_private.lock_revision_graphs(
    previous_id integer, next_id integer, payload jsonb)
RETURNS text[] AS 'MODULE_PATHNAME', 'dag_lock_revision_graphs' LANGUAGE c STRICT;
CREATE OR REPLACE FUNCTION dag_private.copy_graph(original text, copy text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_copy_graph' LANGUAGE c STRICT;
CREATE OR REPLACE FUNCTION dag_private.move_cross_edges(
    dependent text, old_source text, new_source text)
RETURNS void AS 'MODULE_PATHNAME', 'dag_move_cross_edges' LANGUAGE c STRICT;

CREATE OR REPLACE FUNCTION dag_private.item_graph_name(part_number text, revision integer)
RETURNS text
LANGUAGE sql IMMUTABLE RETURN 'item:' || part_number || '@' || revision::text;

CREATE OR REPLACE FUNCTION dag_private.current_graph(item_id uuid) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT name FROM dag_private.graph WHERE graph.item_id = current_graph.item_id
            ORDER BY revision DESC LIMIT 1);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.is_frozen(item_id uuid, revision integer) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM dag_private.revision AS committed
                   WHERE (committed.item_id, number) = ($1, $2)
                     AND status IN ('released', 'obsolete'));
END
$$;

-- The graphs with cross edges from an earlier revision of an item that should move on to a new
-- one. Released and superseded revisions are history, and stay as they are.
CREATE OR REPLACE FUNCTION dag_private.followers_of(item_id uuid, revision integer)
RETURNS TABLE (dependent text, old_source text)
LANGUAGE sql STABLE AS $$
    SELECT DISTINCT dependent.name, source.name
    FROM dag_private.graph AS source
    JOIN dag_private.cross_edge ON source_graph = source.id
    JOIN dag_private.graph AS dependent ON dependent.id = target_graph
    WHERE source.item_id = $1 AND source.revision < $2
      AND (dependent.item_id IS NULL
           OR dependent.item_id <> $1
              AND dependent.name = dag_private.current_graph(dependent.item_id)
              AND NOT dag_private.is_frozen(dependent.item_id, dependent.revision))
$$;

-- The graphs that one graph's cross edges come from, each with its item's current graph.
CREATE OR REPLACE FUNCTION dag_private.sources_of(graph_id integer)
RETURNS TABLE (old_source text, new_source text)
LANGUAGE sql STABLE AS $$
    SELECT name, coalesce(dag_private.current_graph(item_id), name) FROM dag_private.graph
    WHERE id IN (SELECT source_graph FROM dag_private.cross_edge WHERE target_graph = $1)
$$;

-- The item's graphs that a new revision changes, and the graphs that it takes cross edges from.
CREATE OR REPLACE FUNCTION dag_private.revision_graphs(
    previous_id integer, next_id integer, payload jsonb)
RETURNS TABLE (name text, is_own boolean)
LANGUAGE sql STABLE AS $$
    SELECT own.name, true
    FROM dag_private.graph AS next JOIN dag_private.graph AS own USING (item_id)
    WHERE next.id = next_id AND own.revision <= next.revision
      AND (own.id IN (previous_id, next_id)
           OR EXISTS (SELECT FROM dag_private.cross_edge WHERE source_graph = own.id))
    UNION
    SELECT unnest(ARRAY[old_source, new_source]), false FROM dag_private.sources_of(previous_id)
    UNION
    SELECT name, false FROM jsonb_path_query(payload, '$.cross_edges[*]') AS edge
    JOIN dag_private.graph ON name = coalesce(edge ->> 'source_graph', (
        SELECT dag_private.current_graph(id) FROM dag_private.item
        WHERE part_number = edge ->> 'source_item'))
$$;

CREATE OR REPLACE FUNCTION dag_private.inherit_graph(
    previous dag_private.graph, next dag_private.graph, payload jsonb)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    -- All at once, with those of the sync that follows, so that no later step waits for a lock.
    PERFORM dag_private.lock_sessions(
        dag_private.lock_revision_graphs(previous.id, next.id, payload));
    IF (SELECT version FROM dag_private.graph WHERE id = next.id) > 0 THEN
        RETURN;
    END IF;

    PERFORM dag_private.copy_graph(previous.name, next.name);
    IF NOT EXISTS (SELECT FROM dag_private.graph
                   WHERE item_id = next.item_id AND revision > next.revision AND version > 0) THEN
        PERFORM dag_private.move_cross_edges(next.name, old_source, new_source)
        FROM dag_private.sources_of(next.id) WHERE old_source <> new_source;
        PERFORM dag_private.move_cross_edges(dependent, old_source, next.name)
        FROM dag_private.followers_of(next.item_id, next.revision);
    END IF;
    -- So that a base_version read from the previous revision holds.
    UPDATE dag_private.graph
    SET version = (SELECT version FROM dag_private.graph AS original
                   WHERE original.id = previous.id)
    WHERE id = next.id;
END
$$;

-- Returns the revision's graph. One that has never been written starts as a copy of the one before.
CREATE OR REPLACE FUNCTION dag_private.start_revision(
    item_id uuid, revision integer, payload jsonb = '{}')
RETURNS text LANGUAGE plpgsql AS $$
#variable_conflict use_column
DECLARE
    next dag_private.graph;
    previous dag_private.graph;
BEGIN
    SELECT * INTO next FROM dag_private.graph WHERE (item_id, revision) = ($1, $2);
    IF NOT FOUND THEN
        -- An update, so that an older snapshot cannot rename or delete the item without this graph.
        UPDATE dag_private.item SET updated_at = now() WHERE id = $1;
        INSERT INTO dag_private.graph (name, item_id, revision)
        SELECT dag_private.item_graph_name(part_number, $2), id, $2
        FROM dag_private.item WHERE id = $1
        ON CONFLICT DO NOTHING;
        SELECT * INTO next FROM dag_private.graph WHERE (item_id, revision) = ($1, $2);
        IF NOT FOUND THEN
            RAISE undefined_object USING MESSAGE = format('item %s has been deleted', $1);
        END IF;
    END IF;

    IF next.version = 0 THEN
        SELECT * INTO previous FROM dag_private.graph
        WHERE item_id = $1 AND revision < $2 AND version > 0 ORDER BY revision DESC LIMIT 1;
        IF FOUND THEN
            PERFORM dag_private.inherit_graph(previous, next, payload);
        END IF;
    END IF;
    RETURN next.name;
END
$$;

-- Before a rename or a deletion: the item, and then all at once the graphs that name it. A snapshot
-- that misses a line of the BOM gets 40001.
CREATE OR REPLACE FUNCTION dag_private.seize_item(part_number text) RETURNS dag_private.item
LANGUAGE plpgsql AS $$
DECLARE
    stored dag_private.item;
BEGIN
    -- The strongest lock first: a sync that holds the weakest may yet want the one between.
    PERFORM FROM dag_private.visible_item AS item WHERE item.part_number = $1 FOR UPDATE;
    stored := dag_private.lock_item(part_number);
    INSERT INTO dag_private.graph (name, managed_by, manages_states)
    SELECT 'item:bom', 'add_bom_line', true
    WHERE NOT EXISTS (SELECT FROM dag_private.graph WHERE name = 'item:bom')
    ON CONFLICT DO NOTHING;
    PERFORM dag_private.lock_sessions(dag_private.lock_graphs(
        ARRAY(SELECT name FROM dag_private.graph WHERE item_id = stored.id OR name = 'item:bom')
    ));
    RETURN stored;
END
$$;

CREATE OR REPLACE FUNCTION dag.item_graph(part_number text, revision integer = NULL) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.require_item(part_number);
BEGIN
    IF revision IS NULL THEN
        RETURN dag_private.current_graph(item.id);
    END IF;
    IF NOT EXISTS (SELECT FROM dag_private.graph
                   WHERE graph.item_id = item.id AND graph.revision = item_graph.revision) THEN
        RAISE undefined_object USING
            MESSAGE = format('revision %s of item "%s" does not exist', revision, part_number);
    END IF;
    RETURN dag_private.item_graph_name(part_number, revision);
END
$$;
COMMENT ON FUNCTION dag.item_graph IS 'the name of the graph of a revision, by default the current';

-- The revision that a payload names, or else the current one. dag.sync refuses a bad one, by name.
CREATE OR REPLACE FUNCTION dag_private.revision_to_sync(item_id uuid, payload jsonb) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    named CONSTANT jsonb :=
        coalesce(nullif(payload -> 'revision', 'null'), payload -> 'revision_number');
BEGIN
    IF jsonb_typeof(named) = 'number'
       AND named @? '$ ? (@ >= 1 && @ <= 2147483647 && @ == @.floor())' THEN
        RETURN named::integer;
    END IF;
    RETURN (SELECT max(revision) FROM dag_private.graph WHERE graph.item_id = $1);
END
$$;

CREATE OR REPLACE FUNCTION dag.sync_item(part_number text, payload jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.hold_item(part_number);
    wanted CONSTANT integer := dag_private.revision_to_sync(item.id, payload);
    graph_name text;
    result jsonb;
BEGIN
    PERFORM dag_private.defer_conflicts();
    graph_name := dag_private.start_revision(item.id, wanted, payload);
    result := dag.sync(graph_name, payload);
    PERFORM dag_private.settle_conflicts();
    RETURN result || jsonb_build_object('graph', graph_name, 'revision', wanted);
END
$$;
COMMENT ON FUNCTION dag.sync_item IS 'syncs the graph of a revision, by default the current';

CALL dag_private.allow('viewer', 'dag.item_graph');
CALL dag_private.allow('editor', 'dag.sync_item');
