-- Items: parts and assemblies.

CREATE OR REPLACE VIEW dag.items AS
SELECT item.id, part_number, category, projects, current.revision, current.name AS graph,
       item.created_at, item.updated_at
FROM dag_private.item
LEFT JOIN LATERAL (SELECT revision, name FROM dag_private.graph WHERE item_id = item.id
                   ORDER BY revision DESC LIMIT 1) AS current ON true;
COMMENT ON VIEW dag.items IS 'one row per item, with its current revision';

-- This and the next two are how every function gets from a part number to an item. To them, an item
-- that is hidden from the relay's user does not exist.
CREATE OR REPLACE FUNCTION dag_private.require_item(part_number text) RETURNS dag_private.item
LANGUAGE plpgsql STABLE AS $$
DECLARE
    stored dag_private.item;
BEGIN
    SELECT * INTO stored FROM dag_private.visible_item AS item WHERE item.part_number = $1;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('item', part_number);
    END IF;
    RETURN stored;
END
$$;

-- Keeps it from being renamed or deleted until the transaction ends.
CREATE OR REPLACE FUNCTION dag_private.hold_item(part_number text) RETURNS dag_private.item
LANGUAGE plpgsql AS $$
DECLARE
    stored dag_private.item;
BEGIN
    SELECT * INTO stored FROM dag_private.visible_item AS item WHERE item.part_number = $1
    FOR KEY SHARE;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('item', part_number);
    END IF;
    RETURN stored;
END
$$;

-- Queues the changes to one item's revisions, sessions and checkpoints. It comes before any graph's
-- lock, and is an update so that a writer with an older snapshot gets 40001.
CREATE OR REPLACE FUNCTION dag_private.lock_item(part_number text) RETURNS dag_private.item
LANGUAGE plpgsql AS $$
DECLARE
    stored dag_private.item;
BEGIN
    UPDATE dag_private.visible_item AS item SET updated_at = now() WHERE item.part_number = $1
    RETURNING * INTO stored;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('item', part_number);
    END IF;
    RETURN stored;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.checked_projects(projects text[]) RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT DISTINCT dag_private.checked_text(project, 'a project') COLLATE "C"
             FROM unnest(projects) AS project ORDER BY 1);

CREATE OR REPLACE FUNCTION dag_private.set_scopes(changed dag_private.item) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    before CONSTANT uuid[] := dag_private.subscribers_of(changed.id);
BEGIN
    DELETE FROM dag_private.item_scope WHERE item_id = changed.id;
    INSERT INTO dag_private.item_scope
    SELECT type, target, changed.part_number, changed.id
    FROM (VALUES ('item', changed.part_number), ('category', changed.category)
          UNION ALL SELECT 'project', unnest(changed.projects)) AS scope (type, target)
    WHERE target IS NOT NULL;
    PERFORM dag_private.announce_scope(changed, before || dag_private.subscribers_of(changed.id));
END
$$;

CREATE OR REPLACE FUNCTION dag.create_item(
    part_number text, category text = NULL, projects text[] = '{}', id uuid = NULL)
RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    created dag_private.item;
BEGIN
    INSERT INTO dag_private.item
    VALUES (coalesce(id, gen_random_uuid()), dag_private.checked_text(part_number, 'part_number'),
            dag_private.checked_text(category, 'category', false),
            dag_private.checked_projects(projects))
    ON CONFLICT DO NOTHING RETURNING item.* INTO created;
    IF NOT FOUND THEN
        RAISE duplicate_object USING MESSAGE = format(
            'item "%s"%s already exists', part_number, ', or one with the id ' || id || ',');
    END IF;
    PERFORM dag_private.start_revision(created.id, 1), dag_private.set_scopes(created);
    RETURN created.id;
END
$$;
COMMENT ON FUNCTION dag.create_item IS 'creates a part or an assembly';

CREATE OR REPLACE FUNCTION dag.update_item(
    part_number text, category text = NULL, projects text[] = NULL, new_part_number text = NULL)
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT dag_private.item :=
        CASE WHEN new_part_number <> part_number THEN dag_private.seize_item(part_number)
             ELSE dag_private.lock_item(part_number) END;
    changed dag_private.item := stored;
    subscribers uuid[];
    known_overlaps jsonb;
BEGIN
    changed.category := dag_private.checked_text(nullif(coalesce(category, stored.category), ''),
                                                 'category', false);
    changed.projects := dag_private.checked_projects(coalesce(projects, stored.projects));
    changed.part_number := dag_private.checked_text(coalesce(new_part_number, part_number),
                                                    'new_part_number');
    IF changed IS NOT DISTINCT FROM stored THEN
        RETURN;
    END IF;
    IF EXISTS (SELECT FROM dag_private.item
               WHERE item.part_number = changed.part_number AND id <> stored.id) THEN
        RAISE duplicate_object USING MESSAGE = format('item "%s" already exists', new_part_number);
    END IF;
    IF changed.projects <> stored.projects THEN
        known_overlaps := dag_private.known_overlaps();
        PERFORM dag_private.end_sessions_hidden_by(changed);
        subscribers := dag_private.subscribers_of(stored.id);
    END IF;
    UPDATE dag_private.item
    SET part_number = changed.part_number, category = changed.category, projects = changed.projects
    WHERE id = stored.id;
    PERFORM dag_private.set_scopes(changed);
    IF known_overlaps IS NOT NULL THEN
        PERFORM dag_private.announce_known_overlaps(known_overlaps);
    END IF;
    -- Those who can no longer see the item are told without its name.
    PERFORM dag_private.announce_scope(NULL, ARRAY(
        SELECT id FROM unnest(subscribers) AS id WHERE dag_private.is_hidden_from(id, stored.id)));
END
$$;
COMMENT ON FUNCTION dag.update_item IS 'changes what is not NULL; an empty category clears it';

CREATE OR REPLACE FUNCTION dag.delete_item(part_number text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT dag_private.item := dag_private.seize_item(part_number);
BEGIN
    PERFORM dag_private.announce_scope(stored, dag_private.subscribers_of(stored.id));
    PERFORM dag_private.drop_any_graph(name) FROM unnest(ARRAY(
        SELECT name FROM dag_private.graph WHERE item_id = stored.id)) AS name;
    DELETE FROM dag_private.item WHERE id = stored.id;
END
$$;
COMMENT ON FUNCTION dag.delete_item IS 'deletes an item with all that belongs to it';

CALL dag_private.allow('viewer', 'dag.items');
CALL dag_private.allow('editor', 'dag.create_item', 'dag.update_item');
CALL dag_private.allow('admin', 'dag.delete_item');
