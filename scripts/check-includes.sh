#!/usr/bin/env bash
# Fails if a folder of src/ includes a header from one that is not below it.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

status=0
while IFS='"' read -r place header _; do
    file=${place%%:*}
    folder=$(cut -d/ -f2 <<<"$file")
    case $file in
    src/core/* | src/pg/* | src/common/*) allowed="core|$folder" ;;
    src/relay/*) allowed="core|common|relay" ;;
    src/cli/* | src/formats/*) allowed="core|common|formats|cli" ;;
    src/graph/store/*) allowed='core|pg|graph/store' ;;
    src/graph/read/*) allowed='core|pg|graph/(store|read)' ;;
    src/features/*) allowed="core|pg|graph|$(cut -d/ -f2,3 <<<"$file")" ;;
    *) allowed="core|pg|graph|$folder" ;;
    esac
    if [[ ! $header =~ ^($allowed)/ ]]; then
        echo "$file must not include $header"
        status=1
    fi
done < <(grep -r --include='*.[ch]pp' '^#include ".*\.hpp"' src)
exit $status
