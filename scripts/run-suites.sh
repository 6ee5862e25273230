#!/usr/bin/env bash
# Runs every suite against the cluster that PGHOST names, and adds up their results.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/tally.sh
source scripts/tally.sh

for tests in build/*_tests; do
    suite env RC_PARAMS=seed=1 "$tests"
done
suite make -s installcheck
cat regression.diffs output_iso/regression.diffs 2>/dev/null || true

pytest+=(--durations=10)
extension_tests() {
    "${pytest[@]}" test/e2e --ignore=test/e2e/{cli,relay,viewer}
}
# Roles are common to a cluster, so these have their own.
program_tests() {
    scripts/with-cluster.sh "${pytest[@]}" test/e2e/{cli,relay,viewer}
}
echo "The end-to-end tests take some minutes."
side_by_side extension_tests program_tests
tally
