#!/usr/bin/env bash
# make test: installs what is missing, builds, and runs every suite in a throwaway cluster.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/install-packages.sh extension programs test
scripts/install-node.sh test/node
build_extension WERROR=-Werror
build_programs -DPG_DAG_TESTS=ON -DCMAKE_COMPILE_WARNING_AS_ERROR=ON
scripts/with-cluster.sh scripts/run-suites.sh
