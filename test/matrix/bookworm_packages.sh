#!/usr/bin/env bash
# The Debian packages take over from 0.1.0's one, on a server that uses it.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
: "${PG_DAG_DISPOSABLE:?this changes the system; run it through make test-matrix}"

export DEBIAN_FRONTEND=noninteractive
clean_up() {
    pg_dropcluster --stop 15 packages 2>/dev/null || true
    dpkg --purge pg-dag pg-dag-tools postgresql-15-pg-dag >/dev/null 2>&1
}
trap clean_up EXIT

sql() {
    runuser -u postgres -- env -C / psql --cluster 15/packages -XAtq -v ON_ERROR_STOP=1 -c "$1"
}

make deb
release=$(scripts/release.sh 0.1.0 programs)
COPT='-O0 -g0' make -C "$release" deb
apt-get install -qq "$release"/dist/pg-dag_0.1.0_*.deb
echo "# edited" >>/etc/pg_dag/relay.yaml
pg_createcluster --start -o listen_addresses= 15 packages >/dev/null
sql "CREATE EXTENSION pg_dag; SELECT dag.load_edges('g', 'VALUES (1, 2)')"

version=$(extension_version)
apt-get install -qq ./dist/*_"$version"_*.deb
sql "ALTER EXTENSION pg_dag UPDATE"
[[ $(sql "SELECT dag.reaches('g', '1', '2')") == t ]]
[[ $(dagctl --version) == "$version" ]]
dpkg --purge pg-dag
grep -q edited /etc/pg_dag/relay.yaml
for file in /etc/pg_dag/relay.yaml /lib/systemd/system/pg_dag_relay.service; do
    [[ $(dpkg --search $file) == pg-dag-tools:* ]]
done
[[ -z $(dpkg --verify postgresql-15-pg-dag) ]]
echo "The packages replaced 0.1.0's."
