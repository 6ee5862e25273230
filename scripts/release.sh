#!/usr/bin/env bash
# Builds a release of sql/updates/README.md from its commit, once, and prints its folder.
#
#   release.sh VERSION [extension|programs|nothing]      what to build; by default the extension
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

commit=$(sed -n "s/^| $1 | \`\(.*\)\` |\$/\1/p" sql/updates/README.md)
server=$("${PG_CONFIG:-pg_config}" --version | grep -oE '[0-9]+' | head -n 1)
folder=$PWD/build/releases/$1-pg$server

if [[ ! -d $folder ]]; then
    mkdir -p "$folder.new"
    git archive "${commit:?$1 is not a release}" | tar -xC "$folder.new"
    # It lacks two includes that newer compilers and servers need.
    if [[ $1 == 0.1.0 ]]; then
        sed -i '/<charconv>/a #include <cstdint>' "$folder.new/src/core/expression_text.cpp"
        ((server < 16)) ||
            sed -i '/"fmgr.h"/a #include "varatt.h"' "$folder.new/src/pg/backend.hpp"
    fi
    mv "$folder.new" "$folder"
fi
cd "$folder"
case ${2:-extension} in
extension) build_extension COPT='-O0 -g0' >&2 ;;
programs) build_programs -DPG_DAG_VIEWER=OFF -DCMAKE_BUILD_TYPE=None >&2 ;;
nothing) ;;
*) fail "release.sh: cannot build \"$2\"" ;;
esac
echo "$folder"
