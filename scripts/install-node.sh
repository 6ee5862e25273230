#!/usr/bin/env bash
# Installs Node.js and npm if they are missing, and then the locked packages of each folder named.
set -euo pipefail

# Other distributions of Node.js include npm, and conflict with Debian's package of it.
if ! command -v node >/dev/null || ! command -v npm >/dev/null; then
    "$(dirname "$0")/install-packages.sh" node
fi

for folder in "$@"; do
    if [[ ! $folder/node_modules/.package-lock.json -nt $folder/package-lock.json ]]; then
        (cd "$folder" && npm ci --no-audit --no-fund --loglevel=error)
    fi
done
