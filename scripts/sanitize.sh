#!/usr/bin/env bash
# The tests of the core, the relay and dagctl, under ASan and UBSan, and those of the extension
# under UBSan.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

export PG_DAG_BUILD=$PWD/build-sanitized
cmake -B "$PG_DAG_BUILD" --log-level=WARNING -DPG_DAG_TESTS=ON -DPG_DAG_VIEWER=OFF \
    -DCMAKE_BUILD_TYPE=None -DCMAKE_RULE_MESSAGES=OFF \
    -DCMAKE_CXX_FLAGS="-g1 -fsanitize=address,undefined -fno-sanitize-recover=all" >/dev/null
cmake --build "$PG_DAG_BUILD" -j"$jobs" -- -s
ctest --test-dir "$PG_DAG_BUILD" --output-on-failure
# A finding must not pass for one of dagctl's own exit codes.
ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99 \
    scripts/with-cluster.sh "$PYTHON" -m pytest -q test/e2e/relay test/e2e/cli

scripts/with-ubsan.sh scripts/install-node.sh test/node
scripts/with-ubsan.sh scripts/test-extension.sh
scripts/with-ubsan.sh scripts/with-cluster.sh "$PYTHON" -m pytest -q test/e2e \
    --ignore=test/e2e/{cli,relay,upgrade,viewer,test_demo.py}
