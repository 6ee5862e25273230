#!/usr/bin/env bash
# make dist: a PGXN archive of the last commit, in dist/.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

name=pg_dag-$(sed -n "s/^default_version = '\(.*\)'/\1/p" pg_dag.control)
mkdir -p dist
git archive --prefix="$name/" -o "dist/$name.zip" HEAD
echo "dist/$name.zip"
