#!/usr/bin/env bash
# The tests that need FreeCAD 1.0 or later. Arguments go to pytest. PG_DAG_FREECAD names a FreeCAD
# command to use instead of Debian's.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/tally.sh
source scripts/tally.sh

scripts/install-packages.sh extension programs test
[[ -n ${PG_DAG_FREECAD:-} ]] || scripts/install-packages.sh freecad
build_extension
build_programs
suite scripts/with-cluster.sh "${pytest[@]}" "${@:-test/freecad}"
tally
