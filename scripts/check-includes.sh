#!/usr/bin/env bash
# Fails if a folder of src/ includes a header from one that is not below it.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

status=0
while IFS='"' read -r place header _; do
    folder=$(cut -d/ -f2 <<<"$place")
    case $folder in
    core | pg | relay | cli) below='core' ;;
    graph) below='core|pg' ;;
    *) below='core|pg|graph' ;;
    esac
    if [[ ! $header =~ ^($folder|$below)/ ]]; then
        echo "${place%%:*} must not include $header"
        status=1
    fi
done < <(grep -r --include='*.[ch]pp' '^#include ".*\.hpp"' src)
exit $status
