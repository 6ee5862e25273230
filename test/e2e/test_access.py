"""Every function and view against no grant and each level."""
import psycopg2
import pytest

from support import everything
from support.upgrade import CONCRETE

LEVELS = ["none", "viewer", "editor", "admin"]
# The lowest level for each name in the schema dag.
NEEDS = {
    "viewer": """
        api_causes api_changes api_cones_outline api_document api_outline api_search_outline
        api_status
        api_admit api_authorize api_cone api_file api_find_nodes api_graph api_graphs api_item
            api_items
        api_revisions authenticate backward_cone bom bom_lines classify cone_of cross_edges
        diff_sync dirty_subgraph downstream_stages edges execution_order expanded_bom export
        forward_cone freshness get_checkpoint graph_node_id graphs item_graph items keys
        latest_checkpoint layer_cone layer_edge_id layer_edges layer_id layer_membership_id
        layer_memberships layer_tree layers list_checkpoints list_sessions list_subscriptions
        list_workstations members merge_safety nodes path pull pulled_values reaches read_events
        resolve_subscription resolve_subscriptions revisions rules select_layer settings size
        stats to_dot to_mermaid topological_order unchanged users verify where_used why_dirty
        api_pipeline api_plan api_stages_of_path stages_affected_by stages_reading stages_writing
        all_paths ancestors api_find_cycles critical_path descendants diff find_cycles is_ancestor
            leaves
        lowest_common_ancestors redundant_edges roll_up roots subgraph
        ancestors_of descendants_of tree""",
    "editor": """
        ack_sync acquire_session add_bom_line add_cross_edge add_edge add_layer_edge add_node
        answer_handoff api_add_bom_line api_add_cross_edge api_checkpoint_key api_claim
        api_commit_revision api_create_item api_define_pipeline api_push_checkpoint
        api_put_checkpoint_file api_put_revision_file api_report api_set_input_hash
        api_set_revision_status api_update_document api_update_item attach attach_checkpoint_file
        attach_revision_file claim claim_for unclaim commit_revision complete create_graph
            create_item
        create_subscription define_pipeline define_rules delete_checkpoint delete_subscription
        delete_workstation detach drop_graph drop_layer evict extend_sessions fail files_removed
        files_to_remove heartbeat heartbeat_workstations invalidate load_edges mark_dirty
        place_node push_checkpoint register_workstation release_session remove_bom_line
        remove_cross_edge remove_edge remove_from_layer remove_node renew report_sync
        request_handoff set set_hash set_input_hash set_revision_status sweep sync sync_item
        unused_files update_item update_subscription
        renew_session
        api_mark_dirty api_push_pipeline check_outputs keep_acyclic reload""",
    "admin": """
        access_levels grant_graph_access graph_grants revoke_graph_access
        api_abandon_uploads api_adopt_storage api_cancel_upload api_check_credentials api_conceal
        api_create_admin api_create_token api_create_user api_delete_user api_item_payload
        api_leave_storage api_merge_safety api_orphans api_plan_checkpoint api_plan_commit
        api_plan_revision_file api_revoke_token api_storage_marked api_storage_state
        api_confirm_uploads
        api_stored_files api_tokens api_tokens_used api_update_user api_user api_visible_bom
        api_visible_causes api_visible_cone api_visible_events api_visible_graphs api_visible_items
        api_visible_unclean api_with_hidden_edges api_within_projects set_user_projects
        api_check_streams api_events api_queue_orphans api_relayed api_start api_storage_owner
        api_take_turn api_watch audit_trail configure create_token create_user delete_item
        delete_user force_release_session grant_access revoke_access revoke_token set_user_role
        tokens""",
}
# Anyone may call these. With the samples they get to no graph: the one takes a query, and the
# others refuse their direction first.
NEEDS_NO_GRAPH = {"find_cycles", "roll_up", "subgraph"}
SAMPLES = {
    "text": "'P'",
    "anycompatible": "'P'",
    "anycompatiblearray": "'{P}'",
    "jsonb": "'{}'",
    "integer": "1",
    "bigint": "1",
    "numeric": "1",
    "boolean": "true",
    "text[]": "'{P}'",
    "uuid": "gen_random_uuid()",
    "uuid[]": "'{}'",
    "interval": "'1 h'",
    "regclass": "'tree'",
    "name": "'id'",
    "regrole": "'visitor'",
    "dag.cone": "(SELECT cone FROM held)",
    "dag.hash256": "(SELECT hash FROM held)",
}


@pytest.fixture
def visitor(db):
    """Inside a transaction, with warm caches, and a role that has no grant yet."""
    everything.fill(db)
    db.run(
        "BEGIN; CREATE ROLE visitor; GRANT SELECT ON held TO visitor;"
        " GRANT CREATE ON SCHEMA public TO visitor;"
        " SELECT * FROM dag.verify()"
    )
    return db


def attempt(db, sql):
    db.run("SAVEPOINT attempt; SET LOCAL ROLE visitor")
    try:
        db.run(sql)
    except psycopg2.Error as error:
        return error.diag
    finally:
        db.run("ROLLBACK TO attempt")
    return None


def uses(db, arguments):
    """For each name in the schema dag, a statement that uses it."""
    statements = {
        name.removeprefix("dag."): f"TABLE {name}" for name in everything.relations(db, "dag", "v")
    }
    for name, types in db.rows(
        "SELECT proname, oidvectortypes(proargtypes) FROM pg_proc"
        " WHERE pronamespace = 'dag'::regnamespace"
    ):
        listed = ", ".join(
            f"{arguments.get(kind, 'NULL')}::{CONCRETE.get(kind, kind)}"
            for kind in types.split(", ")
            if kind
        )
        statements[name] = f"SELECT * FROM dag.{name}({listed})"
    return statements


@pytest.mark.parametrize("level", LEVELS)
def test_each_level_may_use_exactly_what_it_should(visitor, level):
    visitor.call("grant_access", "visitor", "admin")
    if level == "none":
        visitor.call("revoke_access", "visitor")
    else:
        visitor.call("grant_access", "visitor", level)
    allowed = set()
    for name, sql in uses(visitor, SAMPLES).items():
        error = attempt(visitor, sql)
        if error is None or not error.message_primary.startswith("permission denied"):
            allowed.add(name)
    assert allowed == NEEDS_NO_GRAPH | {
        name for lower in LEVELS[1 : LEVELS.index(level) + 1] for name in NEEDS[lower].split()
    }
    if level == "admin":
        assert allowed == set(uses(visitor, SAMPLES))
    # An admin reads what pg_dump does.
    dumped = visitor.column("SELECT unnest(extconfig)::regclass::text FROM pg_extension")
    for table in everything.relations(visitor, "dag_private", "rv"):
        error = attempt(visitor, f"TABLE {table}")
        assert (error and error.sqlstate) == (
            None if level == "admin" and table in dumped else "42501"
        )
        assert attempt(visitor, f"LOCK {table}").sqlstate == "42501"


@pytest.mark.parametrize("arguments", [SAMPLES, {}], ids=["nonsense", "nulls"])
def test_no_argument_causes_an_internal_error(visitor, arguments):
    visitor.call("grant_access", "visitor", "admin")
    errors = {name: attempt(visitor, sql) for name, sql in uses(visitor, arguments).items()}
    assert {
        name: error.message_primary
        for name, error in errors.items()
        if error and error.sqlstate[:2] in ("XX", "08")
    } == {}


def test_a_prepared_cone_is_refused_once_the_role_changes(visitor):
    visitor.run("PREPARE cone AS SELECT key FROM dag.forward_cone('tree', '1')")
    assert visitor.column("EXECUTE cone") == ["2"]
    assert attempt(visitor, "EXECUTE cone").sqlstate == "42501"


def test_callers_code_and_tables_get_only_the_callers_rights(visitor):
    visitor.call("grant_access", "visitor", "editor")
    for sql in (
        "SELECT dag.load_edges('g', 'SELECT hash, id FROM dag_private.token')",
        "SELECT dag.detach('tree')",
        "SELECT dag.attach('g', 'tree', 'id', 'parent')",
    ):
        assert attempt(visitor, sql).sqlstate == "42501"


def test_a_callers_search_path_reaches_into_no_function(db):
    assert (
        db.column(
            """SELECT proname FROM pg_proc
               WHERE pronamespace IN ('dag'::regnamespace, 'dag_private'::regnamespace)
               AND prosecdef AND proconfig IS DISTINCT
               FROM '{"search_path=pg_catalog, pg_temp"}'"""
        )
        == []
    )
    db.run("CREATE SCHEMA trap")
    for signature in (
        "jsonb_build_object(VARIADIC text[])",
        "format(text, text, text)",
        "now()",
        "gen_random_uuid()",
        "clock_timestamp()",
        "same(integer, integer)",
        "same(uuid, uuid)",
        "jsonb_array_length(jsonb)",
    ):
        db.run(
            f"CREATE FUNCTION trap.{signature} RETURNS boolean LANGUAGE plpgsql"
            " AS $$ BEGIN RAISE 'trapped'; END $$"
        )
    db.run(
        """CREATE OPERATOR trap.= (LEFTARG = uuid, RIGHTARG = uuid, FUNCTION = trap.same);
           CREATE TEMP TABLE pg_locks (); CREATE TEMP TABLE pg_trigger ();
           CREATE TEMP TABLE pg_class ();
           SET search_path = public, trap, pg_catalog"""
    )
    everything.fill(db)
    everything.assert_still_works(db)


def test_every_function_and_view_has_a_comment(db):
    uncommented = db.column(
        """SELECT oid::regprocedure::text FROM pg_proc
           WHERE pronamespace = 'dag'::regnamespace AND obj_description(oid, 'pg_proc') IS NULL
           UNION ALL SELECT oid::regclass::text FROM pg_class
           WHERE relnamespace = 'dag'::regnamespace AND relkind = 'v'
             AND obj_description(oid, 'pg_class') IS NULL"""
    )
    assert uncommented == []
