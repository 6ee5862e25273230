#!/usr/bin/env bash
# Runs every suite against the cluster that PGHOST names, and adds up their results.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

log=build/test.log
: >"$log"
broken=0

suite() {
    "$@" 2>&1 | tee -a "$log" || broken=$((broken + 1))
}

count() {
    grep -cE "$1" "$log" || true
}

for tests in build/*_tests; do
    suite env RC_PARAMS=seed=1 "$tests"
done
suite make -s installcheck
cat regression.diffs output_iso/regression.diffs 2>/dev/null || true
suite "$PYTHON" -m pytest -rA --show-capture=no test/e2e

# The result lines of GoogleTest, pg_regress (before and from PostgreSQL 16) and pytest.
passed=$(count '^\[ +OK \]|\.\.\. ok |^ok [0-9]|^PASSED ')
failed=$(count '^\[ +FAILED +\].* ms\)|\.\.\. FAILED|^not ok [0-9]|^(FAILED|ERROR) test/')
skipped=$(awk -F'[][]' '/^SKIPPED \[/ { n += $2 } END { print n + 0 }' "$log")
# A suite that died without a verdict still fails the run.
((failed >= broken)) || failed=$broken

((skipped == 0)) || echo "Skipped: $skipped (the reasons are above)"
echo "$passed passed, $failed failed"
((failed == 0))
