#!/usr/bin/env bash
# Installs the Debian packages of the named lists in scripts/packages that are missing.
set -euo pipefail
lists=$(dirname "$0")/packages

if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; assuming the equivalents of $lists are installed." >&2
    exit 0
fi

missing=()
for list in "$@"; do
    while read -r package; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
            missing+=("$package")
        fi
    done <"$lists/$list.txt"
done
((${#missing[@]})) || exit 0

echo "Missing packages: ${missing[*]}"
as_root=()
if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
        echo "There is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
        exit 1
    fi
    as_root=(sudo)
fi
"${as_root[@]}" apt-get update -qq
# --no-upgrade, because upgrading PostgreSQL would restart the user's own clusters.
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends --no-upgrade "${missing[@]}"
