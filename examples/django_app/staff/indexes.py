from django.contrib.postgres.indexes import PostgresIndex


class DagIndex(PostgresIndex):
    """An index USING dag. Its fields are the source and the target, perhaps after a scope."""

    suffix = "dag"
