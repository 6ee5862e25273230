#!/usr/bin/env bash
# The demo itself, against the cluster that PGHOST names.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

folder=$(mktemp -d)
background=()
# The last to start is the first to stop, so the editors can still release their sessions.
finish() {
    for ((i = ${#background[@]} - 1; i >= 0; i--)); do
        kill "${background[i]}" 2>/dev/null || true
        wait "${background[i]}" || true
    done
    rm -rf "$folder"
}
trap finish EXIT

# start NAME PATTERN COMMAND...: runs it in the background, until its output matches.
start() {
    # In a session of its own, so that Ctrl-C in psql does not reach it.
    setsid "${@:3}" >"$folder/$1.log" 2>&1 &
    background+=($!)
    until grep -qs "$2" "$folder/$1.log"; do
        kill -0 $! 2>/dev/null || { cat "$folder/$1.log" && exit 1; }
        sleep 0.1
    done
}

token_for() {
    psql -XAtc "SELECT dag.create_token('$1') FROM dag.create_user('$1', 'editor')"
}

show() {
    echo "\$ dagctl $*"
    build/dagctl "$@"
}

psql -Xq -P pager=off -f examples/tour.sql

echo "== The relay, and a real FreeCAD file"
psql -Xq -o /dev/null -c "CREATE ROLE relay LOGIN" -c "SELECT dag.grant_access('relay', 'admin')"
start relay "listening on" build/pg_dag_relay --dsn user=relay \
    --listen 127.0.0.1:0 --storage "$folder/files"
PG_DAG_URL=$(grep -o 'http://.*' "$folder/relay.log")
PG_DAG_TOKEN=$(token_for alice)
export PG_DAG_URL PG_DAG_TOKEN
show push examples/bracket.FCStd --create

echo -e "\n== Alice edits one sketch, and Bob another"
start alice Holding build/dagctl edit bracket HolePattern
start bob Holding env PG_DAG_TOKEN="$(token_for bob)" build/dagctl edit bracket SlotOutline
grep warning "$folder/bob.log"
show who bracket
psql -Xq -o /dev/null -c "SELECT dag.set_hash(dag.item_graph('bracket'), 'HolePattern', 'moved')"
show why bracket Slot

cat <<TEXT

Relay:   $PG_DAG_URL
Token:   $PG_DAG_TOKEN
Try:     curl -H "Authorization: Bearer $PG_DAG_TOKEN" $PG_DAG_URL/api/items/bracket/dag/forward-cone/Plate
Viewer:  $PG_DAG_URL/#item=bracket&token=$PG_DAG_TOKEN

TEXT

if [[ -t 0 && -t 1 ]]; then
    echo "These work until you leave psql with \\q, which deletes everything. Try \\df dag.*"
    psql
else
    echo "There is no terminal, so the demo ends here."
fi
