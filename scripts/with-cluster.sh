#!/usr/bin/env bash
# Runs a command against a throwaway cluster that has the pg_dag of this tree installed.
# PG_DAG_SETTINGS holds extra lines for its postgresql.conf.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

build_extension
# The user's own connection settings must not redirect anything to their cluster.
unset PGDATA PGHOSTADDR PGOPTIONS PGSERVICE PGSSLMODE PGTARGETSESSIONATTRS
dir=$(mktemp -d /tmp/pg_dag.XXXXXX)
finish() {
    scripts/cluster.sh stop "$dir" immediate 2>/dev/null || true
    # UBSan's findings would go with the log.
    grep -as ': runtime error: ' "$dir/server.log" >&2 || true
    rm -rf "$dir"
}
trap finish EXIT

scripts/cluster.sh create "$dir"
echo "${PG_DAG_SETTINGS-fsync = off}" >>"$dir/data/postgresql.conf"
scripts/cluster.sh start "$dir"
# dagctl records there which revision of a throwaway item each file started from.
export XDG_STATE_HOME=$dir/state
PGHOST=$dir PGPORT=5432 PGUSER=postgres PGDATABASE=postgres "$@"
