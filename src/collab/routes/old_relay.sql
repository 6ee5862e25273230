-- What the relay of version 0.2.0 calls for a user who is limited to projects. By then api_admit
-- has set the limit, so there is nothing left for these to do.

CREATE OR REPLACE FUNCTION dag.api_visible_items(actor text, needle text, after text, most integer)
RETURNS jsonb LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN dag.api_items(needle, after, most);
COMMENT ON FUNCTION dag.api_visible_items IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_visible_graphs(
    actor text, needle text, with_items boolean, after text, most integer)
RETURNS jsonb LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN dag.api_graphs(needle, with_items, after, most);
COMMENT ON FUNCTION dag.api_visible_graphs IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_visible_bom(actor text, start text, is_downward boolean)
RETURNS jsonb LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN jsonb_build_object('lines', CASE
        WHEN is_downward THEN ARRAY(SELECT to_jsonb(line) FROM dag.expanded_bom(start) AS line)
        ELSE ARRAY(SELECT to_jsonb(line) FROM dag.where_used(start) AS line) END);
COMMENT ON FUNCTION dag.api_visible_bom IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_visible_cone(
    actor text, name text, start text, is_forward boolean, max_depth integer, across boolean)
RETURNS json LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN dag.api_cone(name, start, is_forward, max_depth, across);
COMMENT ON FUNCTION dag.api_visible_cone IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_visible_causes(actor text, name text, asked text)
RETURNS jsonb LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN dag.api_causes(name, asked);
COMMENT ON FUNCTION dag.api_visible_causes IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_with_hidden_edges(actor text, name text, payload jsonb)
RETURNS jsonb LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN payload;
COMMENT ON FUNCTION dag.api_with_hidden_edges IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_item_payload(actor text, part_number text, payload jsonb)
RETURNS jsonb LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN payload;
COMMENT ON FUNCTION dag.api_item_payload IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_visible_unclean(actor text)
RETURNS bigint LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN 0::bigint;
COMMENT ON FUNCTION dag.api_visible_unclean IS 'for the relay of version 0.2.0';

CREATE OR REPLACE FUNCTION dag.api_conceal(actor text, reply jsonb, unclean_before bigint)
RETURNS jsonb LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN reply;
COMMENT ON FUNCTION dag.api_conceal IS 'for the relay of version 0.2.0';

CALL dag_private.allow('admin', 'dag.api_visible_items', 'dag.api_visible_graphs',
                       'dag.api_visible_bom', 'dag.api_visible_cone', 'dag.api_visible_causes',
                       'dag.api_with_hidden_edges', 'dag.api_item_payload',
                       'dag.api_visible_unclean', 'dag.api_conceal');
