#!/usr/bin/env bash
# Runs a command in a copy of this tree in which make builds the extension with UBSan. A finding
# aborts its backend.
#
# make does not notice a change of flags, so only a copy keeps plain objects out of this build, and
# sanitized ones out of the usual build.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

scripts/install-packages.sh ubsan
tree=build-sanitized/tree
mkdir -p $tree
rsync -rlpc --delete --filter=':- .gitignore' --exclude=.git ./ $tree
exec env -C $tree COPT="${COPT:-} -fsanitize=undefined -fno-sanitize-recover=all" \
    UBSAN_OPTIONS=abort_on_error=1 "$@"
