#!/usr/bin/env bash
# make test-compat: each release's own tests, against this build.
#
#   test-compat.sh [VERSION [TEST...]]
#
# A TEST is named as in that release: sql/cones.sql, test/isolation/specs/four_cycle.spec, or a
# folder, file or test under test/e2e. The end-to-end tests run with today's relay and dagctl, and
# those of the two programs also with the release's. PROGRAMS=new or PROGRAMS=released picks one.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
# shellcheck source=scripts/tally.sh
source scripts/tally.sh

here=$PWD
versions=${1:-$(released_versions)}
programs=${PROGRAMS:-both}
[[ $programs =~ ^(both|new|released)$ ]] || fail "PROGRAMS must be new or released"

regress=() isolation=() e2e=() of_programs=()
for test in "${@:2}"; do
    case $test in
    sql/*.sql) regress+=("$(basename "$test" .sql)") ;;
    test/isolation/specs/*.spec) isolation+=("$(basename "$test" .spec)") ;;
    test/e2e/relay* | test/e2e/cli*) e2e+=("$test") of_programs+=("$test") ;;
    test/e2e*) e2e+=("$test") ;;
    *) fail "\"$test\" is not under sql/, test/isolation/specs/ or test/e2e/" ;;
    esac
done
installcheck=()
if (($# < 2)); then
    installcheck=(installcheck) e2e=(test/e2e) of_programs=(test/e2e/relay test/e2e/cli)
elif ((${#regress[@]} + ${#isolation[@]} > 0)); then
    installcheck=(installcheck REGRESS="${regress[*]}" ISOLATION="${isolation[*]}")
fi

# The release's tests and manual, in a tree whose make and programs are this one's.
lay_out() {
    local release tree=$here/build/compat/$1
    release=$(scripts/release.sh "$1" nothing)
    rm -rf "$tree"
    mkdir -p "$tree"
    cp -r "$release"/{*.md,LICENSE,docs,examples,expected,pg_dag.control,pytest.ini,scripts,sql,test} \
        "$tree"
    cp "$release/Makefile" "$tree/release.mk"
    printf 'all install:\n\t@make -C %q $@\n' "$here" >"$tree/Makefile"
    ln -s "$here/build" "$tree/build"
    ln -s "$here/test/node/node_modules" "$tree/test/node"
    [[ ! -e test/compat/$1.patch ]] || patch -sd "$tree" -p1 <"test/compat/$1.patch"
    # These build the release's own sources, which says nothing about this version. Upgrades from
    # each release are among today's tests.
    rm -rf "$tree"/test/e2e/{upgrade,viewer/test_build.py}
}

# in_tree VERSION COMMAND...: roles are common to a cluster, so each suite has its own.
in_tree() {
    scripts/with-cluster.sh env -C "build/compat/$1" "${@:2}"
}

# end_to_end VERSION BUILD TEST...: with the programs in that folder.
end_to_end() {
    local deselected
    mapfile -t deselected < <(sed -n 's/^test\//--deselect=&/p' "test/compat/$1.txt")
    in_tree "$1" PG_DAG_BUILD="$2" "${pytest[@]}" "${deselected[@]}" "${@:3}"
}

with_new_programs() {
    local status=0
    [[ $programs != released && ${#e2e[@]} -gt 0 ]] || return 0
    for version in $versions; do
        echo "== The end-to-end tests of $version"
        end_to_end "$version" "$here/build" "${e2e[@]}" || status=1
    done
    return $status
}

with_released_programs() {
    local release status=0
    [[ $programs != new && ${#of_programs[@]} -gt 0 ]] || return 0
    for version in $versions; do
        echo "== The relay and dagctl of $version"
        release=$(scripts/release.sh "$version" programs)
        end_to_end "$version" "$release/build" "${of_programs[@]}" || status=1
    done
    return $status
}

scripts/install-packages.sh extension programs test
scripts/install-node.sh test/node
for version in $versions; do
    lay_out "$version"
done
build_extension
if [[ $programs != released && ${#e2e[@]} -gt 0 ]]; then
    build_programs
fi
for version in $versions; do
    ((${#installcheck[@]} > 0)) || break
    echo "== The SQL tests of $version"
    suite in_tree "$version" make -s -f release.mk "${installcheck[@]}"
    cat "build/compat/$version"/{.,output_iso}/regression.diffs 2>/dev/null || true
done
side_by_side with_new_programs with_released_programs
tally
