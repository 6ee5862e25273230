-- The storage of the event log.

CREATE SEQUENCE dag_private.event_position;

-- The run of this database in which a position was last given out. It is not unlogged, because
-- up to PostgreSQL 15.18 such a sequence can be unreadable after a promotion.
CREATE SEQUENCE dag_private.event_history;

CREATE TABLE dag_private.event (
    position bigint PRIMARY KEY DEFAULT nextval('dag_private.event_position'),
    type text NOT NULL,
    -- The audience: the viewers of this graph and item, or if there is a list, those workstations.
    graph text,
    item_id uuid,
    workstation_ids uuid[],
    payload jsonb NOT NULL,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    -- And the workstations whose edit sessions it concerns.
    holder_ids uuid[],
    -- The item's, which decide who may read the event once the item has been deleted.
    projects text[]
);

-- At most one row: the position up to which the log has been deleted.
CREATE TABLE dag_private.event_pruning (through bigint PRIMARY KEY);
CALL dag_private.keep_in_dumps('dag_private.event_position', 'dag_private.event',
                               'dag_private.event_pruning');
