# shellcheck shell=bash
# Sourced after common.sh: runs suites, and adds up their results.
#
# The results are counted from what the suites print. So that nothing passes by not running, a suite
# that exits with an error or reports no test at all counts as a failure.

log=$(mktemp)
broken=0

# The result lines of GoogleTest, pg_regress (before and from PostgreSQL 16) and pytest.
passed_line='^\[ +OK \]|\.\.\. ok |^ok [0-9]|^PASSED '
failed_line='^\[ +FAILED +\].* ms\)|\.\.\. FAILED|^not ok [0-9]|^(FAILED|ERROR) test/'
skipped_line='^\[ +SKIPPED +\].* ms\)|^SKIPPED \[|^(XFAIL|XPASS) '

# With the flags that make it print those lines.
# shellcheck disable=SC2034  # for the scripts that source this one
pytest=("$PYTHON" -m pytest -q -rA --show-capture=no)

suite() {
    local output
    output=$(mktemp)
    if ! "$@" 2>&1 | tee -a "$log" "$output"; then
        broken=$((broken + 1))
    elif ! grep -qaE "$passed_line|$failed_line|$skipped_line" "$output"; then
        echo "No test was run by: $*"
        broken=$((broken + 1))
    fi
    rm "$output"
}

# side_by_side FUNCTION...: runs them at once, and shows their output in turn.
side_by_side() {
    local name folder pids=()
    folder=$(mktemp -d)
    for name; do
        "$name" >"$folder/$name" 2>&1 &
        pids+=($!)
    done
    for name; do
        wait "${pids[0]}" || broken=$((broken + 1))
        pids=("${pids[@]:1}")
        tee -a "$log" <"$folder/$name"
    done
    rm -r "$folder"
}

lines_of() {
    grep -aE "$1" "$log" || true
}

# Fails on any skip but that of a test on real inputs, and on that too if there are real inputs.
refuse_unexpected_skips() {
    local skips
    skips=$(lines_of "$skipped_line")
    [[ -n ${PG_DAG_CORPUS:-} ]] ||
        skips=$(grep -v ': PG_DAG_CORPUS does not name a folder' <<<"$skips" || true)
    if [[ -n $skips ]]; then
        printf 'These skips are not expected:\n%s\n' "$skips"
        broken=$((broken + $(wc -l <<<"$skips")))
    fi
}

# Prints the closing line, and fails if any test did, or if there was none.
tally() {
    local passed failed skipped
    passed=$(lines_of "$passed_line" | wc -l)
    failed=$(lines_of "$failed_line" | wc -l)
    # pytest gives the tests that were skipped for one reason one line, with their number.
    skipped=$(lines_of "$skipped_line" |
        awk -F'[][]' '{ n += /^SKIPPED/ ? $2 : 1 } END { print n + 0 }')
    rm "$log"
    ((failed >= broken)) || failed=$broken

    echo "$passed passed, $failed failed, $skipped skipped"
    ((failed == 0 && passed + skipped > 0))
}
