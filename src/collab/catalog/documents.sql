-- The routes for what an item remembers of its document.

CREATE OR REPLACE FUNCTION dag.api_document(part_number text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.require_item(part_number);
    stored dag_private.item_document;
BEGIN
    SELECT * INTO stored FROM dag_private.item_document WHERE item_id = item.id;
    RETURN jsonb_build_object('cells', coalesce(stored.has_cells, false),
                              'fingerprints', coalesce(stored.fingerprints, '{}'),
                              'saved_at', stored.saved_at,
                              'linked_items', ARRAY(
                                  SELECT linked FROM unnest(stored.linked_items) AS linked
                                  WHERE dag_private.may_see_item(linked)));
END
$$;
COMMENT ON FUNCTION dag.api_document IS 'for the relay: what an item remembers of its document';

CREATE OR REPLACE FUNCTION dag.api_update_document(part_number text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    max_fingerprints CONSTANT integer := 200;
    item CONSTANT dag_private.item := dag_private.hold_item(part_number);
    fingerprint CONSTANT text := dag_private.hash_field(request, 'fingerprint', false);
    listed CONSTANT text[] := dag_private.texts_field(request, 'linked_items');
BEGIN
    INSERT INTO dag_private.item_document (item_id) VALUES (item.id) ON CONFLICT DO NOTHING;
    UPDATE dag_private.item_document
    SET has_cells = coalesce(dag_private.boolean_field(request, 'cells'), has_cells),
        fingerprints = CASE WHEN fingerprint IS NULL THEN fingerprints ELSE (
            SELECT others[cardinality(others) - max_fingerprints + 2:] || fingerprint
            FROM array_remove(fingerprints, fingerprint) AS others) END,
        saved_at = CASE WHEN request ? 'saved_at'
                        THEN dag_private.text_field(request, 'saved_at', false) ELSE saved_at END,
        -- The author could not have listed those that are hidden.
        linked_items = CASE WHEN listed IS NULL THEN linked_items ELSE listed || ARRAY(
            SELECT linked FROM unnest(linked_items) AS linked
            WHERE NOT dag_private.may_see_item(linked) AND linked <> ALL (listed)
              AND EXISTS (SELECT FROM dag_private.item AS other WHERE other.part_number = linked))
            END
    WHERE item_id = item.id;
    RETURN dag.api_document(part_number);
END
$$;
COMMENT ON FUNCTION dag.api_update_document IS
    'for the relay: changes what an item remembers of its document';

CALL dag_private.allow('viewer', 'dag.api_document');
CALL dag_private.allow('editor', 'dag.api_update_document');
