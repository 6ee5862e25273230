#!/usr/bin/env bash
# make bench: every row beside its baseline. TOPICS="cones writes" picks some of
# test/bench/rows_*.py.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

read -ra topics <<<"${TOPICS:-}"
scripts/install-packages.sh extension programs test bench
scripts/install-node.sh test/bench/node
build_extension
if [[ -z ${TOPICS:-} || $TOPICS =~ access|relay|viewer|workers ]]; then
    build_programs
fi
# Commits are durable, as in production; the rest keeps both sides in memory.
export PG_DAG_SETTINGS="jit = off
shared_buffers = 2GB
work_mem = 64MB
max_wal_size = 8GB
max_connections = 200"
PYTHONPATH="test" scripts/with-cluster.sh "$PYTHON" -m bench.run "${topics[@]}"
