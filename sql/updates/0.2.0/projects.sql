ALTER TABLE dag_private.event ADD projects text[];

DROP FUNCTION IF EXISTS
    dag_private.conceal, dag_private.conceal_conflicts, dag_private.conceal_conflict,
    dag_private.meet_visibly, dag_private.names_hidden, dag_private.require_visible,
    dag_private.is_visible, dag_private.kind_named_by, dag_private.visible_items,
    dag_private.cone_within_graph, dag_private.visible_cone, dag_private.visible_keys,
    dag_private.visibly_shared, dag_private.near_cone;
