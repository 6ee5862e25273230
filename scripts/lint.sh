#!/usr/bin/env bash
# make lint: formatters, linters and type checkers over the whole tree. With file names as
# arguments, only the file-by-file checks, on those files.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/install-packages.sh extension programs test lint
if (($#)); then
    sources=("$@")
else
    mapfile -t sources < <(find .ci examples scripts src test -name node_modules -prune -o \
        -type f -print | sort)
fi

# each PATTERN COMMAND...: runs the command on the sources whose names match.
each() {
    printf '%s\n' "${sources[@]}" | { grep -P "$1" || true; } | xargs -r "${@:2}"
}

echo "clang-format, shellcheck, black, flake8, mypy"
each '\.[ch]pp$' clang-format-19 --dry-run -Werror
each '\.sh$|^\.ci/run$' shellcheck -x
each '\.py$' "$PYTHON" -m black --quiet --check --diff --line-length 100 -C
each '\.py$' "$PYTHON" -m flake8
each '^(?!test/).*\.py$' "$PYTHON" -m mypy --strict

echo "clang-tidy"
cmake -B build --log-level=WARNING -DPG_DAG_TESTS=ON >/dev/null
read -ra includes <<<"$(make -s print-FEATURE_CPPFLAGS) -isystem $(make -s print-includedir_server)"
includes+=(-DPG_DAG_VERSION='"0"')
built_by_cmake='(src/(core|common|formats|relay|cli)|test/unit)/'
tidy_by_cmake=(-n1 -P"$jobs" clang-tidy-19 --quiet -p build --config-file=.clang-tidy
    --extra-arg=-fno-caret-diagnostics --extra-arg=-Wno-unknown-warning-option
    --extra-arg=-Wno-deprecated-declarations)
tidy_by_make=(-P"$jobs" -I{} clang-tidy-19 --quiet --config-file=.clang-tidy {} --
    -std=c++20 -Isrc -fno-caret-diagnostics -Wno-deprecated-declarations "${includes[@]}")
if (($#)); then
    each "^$built_by_cmake.*\.cpp$" "${tidy_by_cmake[@]}"
    each "^(?!$built_by_cmake).*\.cpp$" "${tidy_by_make[@]}"
    exit
fi
# Most of the time goes to the libraries' headers, so many files are checked as one.
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' build/compile_commands.json |
    xargs -d'\n' "${tidy_by_cmake[@]}"
mkdir -p build/lint
# These have the same private names.
plan_nodes='src/pg/planner/.*_scan.*\.cpp$'
each "^$plan_nodes" "${tidy_by_make[@]}"
for group in pg graph 'features|collab|events|access'; do
    {
        # The server's headers would rename its snprintf.
        echo '#include <boost/assert/source_location.hpp>'
        each "^(?!$plan_nodes)src/($group)/.*\.cpp$" printf '#include "%s"\n'
    } | sed 's,"src/,",' >"build/lint/${group%%|*}.cpp"
done
printf '%s\n' build/lint/*.cpp test/fuzz/*.cpp | xargs "${tidy_by_make[@]}"

echo "the direction of includes"
scripts/check-includes.sh

echo "biome, tsc"
scripts/install-node.sh src/viewer
npm --prefix src/viewer run --silent lint
each '^(?!src/viewer/).*\.c?js$' src/viewer/node_modules/.bin/biome ci --error-on-warnings \
    --indent-style=space --line-width=100

echo "compiler warnings, plpgsql_check"
build_extension WERROR=-Werror
scripts/with-cluster.sh psql -XqAt -v ON_ERROR_STOP=1 -f scripts/check-plpgsql.sql
