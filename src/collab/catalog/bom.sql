-- Bills of materials. The graph item:bom has an edge for each line: it refuses cycles, and its
-- cones visit a shared sub-assembly once.

CREATE OR REPLACE FUNCTION dag_private.link_items(parent text, child text, type text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_link_items' LANGUAGE c STRICT;
CREATE OR REPLACE FUNCTION dag_private.unlink_items(parent text, child text, type text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_unlink_items' LANGUAGE c;
CREATE OR REPLACE FUNCTION dag_private.walk_bom(start text, is_downward boolean)
RETURNS TABLE (key text, depth integer)
    AS 'MODULE_PATHNAME', 'dag_walk_bom' LANGUAGE c STABLE STRICT;

CREATE OR REPLACE VIEW dag.bom_lines AS
SELECT line.id, parent.part_number AS parent, child.part_number AS child, quantity, type
FROM dag_private.bom_line AS line
JOIN dag_private.item AS parent ON parent.id = parent_id
JOIN dag_private.item AS child ON child.id = child_id;
COMMENT ON VIEW dag.bom_lines IS 'one row per line of any bill of materials';

CREATE OR REPLACE FUNCTION dag.add_bom_line(
    parent text, child text, quantity numeric = 1, type text = 'component', id uuid = NULL)
RETURNS uuid
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parent_item CONSTANT dag_private.item := dag_private.hold_item(parent);
    child_item CONSTANT dag_private.item := dag_private.hold_item(child);
    line_id uuid;
BEGIN
    IF type IS NULL OR type NOT IN ('component', 'alternate', 'reference') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('type must be component, alternate or reference, not %L', type);
    END IF;
    IF (quantity > 0 AND quantity < 'Infinity') IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('quantity must be a positive number, not %L', quantity);
    END IF;

    INSERT INTO dag_private.bom_line AS line (id, parent_id, child_id, type, quantity)
    VALUES (coalesce(id, gen_random_uuid()), parent_item.id, child_item.id, type, quantity)
    ON CONFLICT ON CONSTRAINT bom_line_parent_id_child_id_type_key
    DO UPDATE SET quantity = excluded.quantity
    RETURNING line.id INTO line_id;
    PERFORM dag_private.link_items(parent, child, type);
    RETURN line_id;
END
$$;
COMMENT ON FUNCTION dag.add_bom_line IS 'puts a child into a parent, or changes its quantity';

CREATE OR REPLACE FUNCTION dag.remove_bom_line(parent text, child text, type text = NULL)
RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parent_item CONSTANT dag_private.item := dag_private.hold_item(parent);
    child_item CONSTANT dag_private.item := dag_private.hold_item(child);
    removed text[];
BEGIN
    WITH gone AS (
        DELETE FROM dag_private.bom_line AS line
        WHERE (parent_id, child_id) = (parent_item.id, child_item.id)
          AND coalesce(line.type = remove_bom_line.type, true)
        RETURNING line.type)
    SELECT array_agg(gone.type) INTO removed FROM gone;
    PERFORM dag_private.unlink_items(parent, child, line_type) FROM unnest(removed) AS line_type;
    RETURN removed IS NOT NULL;
END
$$;
COMMENT ON FUNCTION dag.remove_bom_line IS
    'removes the lines between two items, of one type or all';

CREATE OR REPLACE FUNCTION dag.bom(part_number text)
RETURNS TABLE (part_number text, quantity numeric, type text, id uuid)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT child.part_number, line.quantity, line.type, line.id
    FROM (SELECT dag_private.require_item($1) AS item OFFSET 0) AS parent,
         LATERAL (SELECT * FROM dag_private.bom_line WHERE parent_id = (parent.item).id OFFSET 0)
             AS line
    JOIN dag_private.visible_item AS child ON child.id = line.child_id
    ORDER BY 1, 3
$$;
COMMENT ON FUNCTION dag.bom IS 'the lines of one item';

CREATE OR REPLACE FUNCTION dag_private.is_on_a_bom(part_number text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.require_item(part_number);
BEGIN
    RETURN EXISTS (SELECT FROM dag_private.bom_line
                   WHERE parent_id = item.id OR child_id = item.id);
END
$$;

CREATE OR REPLACE FUNCTION dag.where_used(part_number text)
RETURNS TABLE (part_number text, depth integer)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT key, depth FROM dag_private.walk_bom($1, false)
    WHERE dag_private.is_on_a_bom($1) ORDER BY depth, key COLLATE "C"
$$;
COMMENT ON FUNCTION dag.where_used IS 'the assemblies that contain an item, directly or not';

-- An item and all below it, parents before children. Hidden ones are among them.
CREATE OR REPLACE FUNCTION dag_private.parts_in_order(top text) RETURNS text[]
LANGUAGE plpgsql STABLE SET dag_private.projects = '' AS $$
BEGIN
    RETURN ARRAY(SELECT key FROM dag.topological_order('item:bom', ARRAY[top])
                 ORDER BY ordinal DESC);
END
$$;

-- One pass over the lines between visible items. Only components count towards a total.
CREATE OR REPLACE FUNCTION dag_private.roll_up(top text)
RETURNS TABLE (part_number text, total numeric)
-- A generic plan would assume ten parts, and join them in quadratic time.
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    parts CONSTANT text[] := dag_private.parts_in_order(top);
    totals numeric[] := 1::numeric || array_fill(0::numeric, ARRAY[cardinality(parts) - 1]);
    line record;
BEGIN
    FOR line IN
        WITH placed AS (
            SELECT item.id, place::integer FROM unnest(parts) WITH ORDINALITY AS part (name, place)
            JOIN dag_private.visible_item AS item ON item.part_number = part.name)
        SELECT parent.place AS parent, child.place AS child, quantity
        FROM placed AS parent
        JOIN dag_private.bom_line ON parent_id = parent.id AND type = 'component'
        JOIN placed AS child ON child.id = child_id
        ORDER BY parent.place
    LOOP
        totals[line.child] := totals[line.child] + totals[line.parent] * line.quantity;
    END LOOP;
    RETURN QUERY SELECT * FROM unnest(parts, totals);
END
$$;

CREATE OR REPLACE FUNCTION dag.expanded_bom(part_number text)
RETURNS TABLE (part_number text, depth integer, quantity numeric)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT key, depth, trim_scale(total)
    FROM dag_private.walk_bom($1, true)
    JOIN dag_private.roll_up($1) AS rolled ON rolled.part_number = key
    WHERE dag_private.is_on_a_bom($1) ORDER BY depth, key COLLATE "C"
$$;
COMMENT ON FUNCTION dag.expanded_bom IS
    'everything in an assembly, once each, with total quantities';

-- Graph names and the BOM's keys contain part numbers. A restore neither updates nor deletes.
CREATE OR REPLACE FUNCTION dag_private.follow_item() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    line record;
BEGIN
    FOR line IN SELECT * FROM dag.bom_lines WHERE parent = OLD.part_number
                UNION SELECT * FROM dag.bom_lines WHERE child = OLD.part_number
    LOOP
        PERFORM dag_private.unlink_items(line.parent, line.child, line.type);
        IF TG_OP = 'UPDATE' THEN
            PERFORM dag_private.link_items(
                CASE line.parent WHEN OLD.part_number THEN NEW.part_number ELSE line.parent END,
                CASE line.child WHEN OLD.part_number THEN NEW.part_number ELSE line.child END,
                line.type);
        END IF;
    END LOOP;

    IF TG_OP = 'DELETE' THEN
        DELETE FROM dag_private.bom_line WHERE parent_id = OLD.id OR child_id = OLD.id;
        RETURN OLD;
    END IF;
    UPDATE dag_private.graph SET name = dag_private.item_graph_name(NEW.part_number, revision)
    WHERE item_id = OLD.id;
    RETURN NEW;
END
$$;
CREATE OR REPLACE TRIGGER follow_rename BEFORE UPDATE ON dag_private.item
    FOR EACH ROW WHEN (OLD.part_number <> NEW.part_number)
    EXECUTE FUNCTION dag_private.follow_item();
CREATE OR REPLACE TRIGGER follow_deletion BEFORE DELETE ON dag_private.item
    FOR EACH ROW EXECUTE FUNCTION dag_private.follow_item();

CALL dag_private.allow('viewer', 'dag.bom_lines', 'dag.bom', 'dag.expanded_bom', 'dag.where_used');
CALL dag_private.allow('editor', 'dag.add_bom_line', 'dag.remove_bom_line');
