# shellcheck shell=bash
# Sourced by the task scripts, which all run from the top of the tree.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# A task's own make runs must not inherit the flags of the make that started it.
unset MAKEFLAGS MAKELEVEL MFLAGS

# Debian's interpreter, which is the one that sees Debian's python3-* packages.
export PYTHON=${PYTHON:-/usr/bin/python3}
jobs=${JOBS:-$(nproc)}

# The clients must be those of the server.
[[ -z ${PG_CONFIG:-} || ! -x $PG_CONFIG ]] || PATH=$("$PG_CONFIG" --bindir):$PATH

fail() {
    echo "$1" >&2
    exit 2
}

# shellcheck disable=SC2120  # the arguments are optional
build_extension() {
    make -s -j"$jobs" "$@"
}

# shellcheck disable=SC2120  # optional arguments for CMake's configure step
build_programs() {
    cmake -B build --log-level=WARNING -DCMAKE_RULE_MESSAGES=OFF "$@" >/dev/null
    cmake --build build -j"$jobs" -- -s
}

extension_version() {
    sed -n "s/^default_version = '\(.*\)'/\1/p" pg_dag.control
}

released_versions() {
    sed -n 's/^| \([0-9.]*\) | `.*/\1/p' sql/updates/README.md | grep .
}
