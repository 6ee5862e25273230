# The official PostgreSQL image with pg_dag. In it, run CREATE EXTENSION pg_dag.
ARG POSTGRES_TAG=17-trixie

FROM postgres:${POSTGRES_TAG} AS build
WORKDIR /pg_dag
COPY . .
RUN scripts/install-packages.sh extension \
    && make -j"$(nproc)" \
    && make install DESTDIR=/staged

FROM postgres:${POSTGRES_TAG}
# The libraries' packages have their versions in their names. The server must be no older than the
# headers, and those were the newest.
RUN apt-get update \
    && apt-get install -y --no-install-recommends '?name("^lib(cbor|blake3-?)[0-9.]+$")' \
        "postgresql-$PG_MAJOR" \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /staged /
