#!/usr/bin/env bash
# The demo itself, against the cluster that PGHOST names.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

psql -Xq -P pager=off -f examples/tour.sql

if [[ -t 0 && -t 1 ]]; then
    echo "Your turn: try \\df dag.* or SELECT dag.to_dot('bracket'); \\q deletes the cluster."
    psql
fi
