-- The JSON of the routes for items.

CREATE OR REPLACE FUNCTION dag.api_item(part_number text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.require_item(part_number);
BEGIN
    RETURN dag_private.header_json(dag_private.require_graph(dag_private.current_graph(item.id)))
           || jsonb_build_object('id', item.id, 'category', item.category,
                                 'projects', dag_private.visible_projects(item.projects));
END
$$;
COMMENT ON FUNCTION dag.api_item IS 'for the relay: one item';

CREATE OR REPLACE FUNCTION dag.api_items(needle text, after text, most integer) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    allowed CONSTANT text[] := dag_private.allowed_projects();
    page_size CONSTANT integer := dag_private.checked_limit(most, 1000);
BEGIN
    -- Under a limit, a page of each project, so that the hidden items cost nothing.
    RETURN jsonb_build_object('items', ARRAY(
        SELECT dag.api_item(part_number)
        FROM ((SELECT part_number FROM dag_private.item
               WHERE allowed IS NULL AND part_number > coalesce(after, '')
                 AND dag_private.mentions(part_number, needle)
               ORDER BY part_number LIMIT page_size)
              UNION
              SELECT part_number FROM unnest(allowed) AS project, LATERAL (
                  SELECT part_number FROM dag_private.item_scope
                  WHERE type = 'project' AND target = project AND part_number > coalesce(after, '')
                    AND dag_private.mentions(part_number, needle)
                  ORDER BY part_number LIMIT page_size) AS of_project
              ORDER BY part_number LIMIT page_size) AS page
        ORDER BY part_number));
END
$$;
COMMENT ON FUNCTION dag.api_items IS 'for the relay: a page of items';

CREATE OR REPLACE FUNCTION dag.api_create_item(request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag.create_item(dag_private.text_field(request, 'part_number'),
                            dag_private.text_field(request, 'category', false),
                            dag_private.texts_field(request, 'projects'),
                            dag_private.id_field(request, 'id', false));
    RETURN dag.api_item(request ->> 'part_number');
END
$$;
COMMENT ON FUNCTION dag.api_create_item IS 'for the relay: creates an item';

CREATE OR REPLACE FUNCTION dag.api_update_item(part_number text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    renamed CONSTANT text := dag_private.text_field(request, 'part_number', false);
BEGIN
    PERFORM dag.update_item(part_number, dag_private.field(request, 'category', 'string') #>> '{}',
                            dag_private.texts_field(request, 'projects'), renamed);
    RETURN dag.api_item(coalesce(renamed, part_number));
END
$$;
COMMENT ON FUNCTION dag.api_update_item IS 'for the relay: changes an item';

-- One revision, or without a number the list of all.
CREATE OR REPLACE FUNCTION dag.api_revisions(part_number text, revision integer) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.require_item(part_number);
    listed CONSTANT jsonb[] := ARRAY(
        SELECT to_jsonb(shown)
            || jsonb_build_object('created_at', dag_private.json_time(created_at))
        FROM dag.revisions AS shown WHERE item_id = item.id AND coalesce(shown.revision = $2, true)
        ORDER BY shown.revision);
BEGIN
    IF revision IS NULL THEN
        RETURN jsonb_build_object('revisions', listed);
    END IF;
    PERFORM dag_private.require_revision(item, revision);
    RETURN listed[1];
END
$$;
COMMENT ON FUNCTION dag.api_revisions IS 'for the relay: one revision, or all of an item';

CREATE OR REPLACE FUNCTION dag.api_set_revision_status(
    part_number text, revision integer, request jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag.set_revision_status(part_number, revision,
                                    dag_private.text_field(request, 'status'));
    RETURN dag.api_revisions(part_number, revision);
END
$$;
COMMENT ON FUNCTION dag.api_set_revision_status IS 'for the relay: sets a revision''s status';

CREATE OR REPLACE FUNCTION dag.api_add_bom_line(part_number text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN jsonb_build_object('id', dag.add_bom_line(
        part_number, dag_private.text_field(request, 'child'),
        coalesce(dag_private.field(request, 'quantity', 'number')::numeric, 1),
        coalesce(dag_private.text_field(request, 'type', false), 'component')));
END
$$;
COMMENT ON FUNCTION dag.api_add_bom_line IS 'for the relay: adds or changes a BOM line';

CALL dag_private.allow('viewer', 'dag.api_item', 'dag.api_items', 'dag.api_revisions');
CALL dag_private.allow('editor', 'dag.api_create_item', 'dag.api_update_item',
                       'dag.api_set_revision_status', 'dag.api_add_bom_line');
