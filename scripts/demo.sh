#!/usr/bin/env bash
# make demo: installs what is missing, builds, and gives a tour in a throwaway cluster.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/install-packages.sh extension programs
scripts/install-node.sh
echo "Building; the first time takes a few minutes."
build_programs
scripts/with-cluster.sh scripts/tour.sh
