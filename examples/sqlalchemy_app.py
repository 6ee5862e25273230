"""Tasks that block each other, in SQLAlchemy 1.4 or 2, with Alembic.

python3 sqlalchemy_app.py needs an empty database, which PGDATABASE and its kin name.
"""
import unittest
from typing import Any

import sqlalchemy as sa
from alembic.autogenerate.api import compare_metadata, produce_migrations, render_python_code
from alembic.runtime.migration import MigrationContext
from alembic.operations.base import Operations
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session, declarative_base

Base: Any = declarative_base()


class Task(Base):
    __tablename__ = "task"
    id = sa.Column(sa.Integer, primary_key=True)


class Block(Base):
    __tablename__ = "block"
    blocker_id = sa.Column(sa.ForeignKey("task.id"), primary_key=True)
    blocked_id = sa.Column(sa.ForeignKey("task.id"), primary_key=True)
    is_lifted = sa.Column(sa.Boolean, nullable=False, default=False)
    __table_args__ = (
        sa.Index(
            "block_dag",
            blocker_id,
            blocked_id,
            postgresql_using="dag",
            postgresql_where=sa.text("NOT is_lifted"),
        ),
    )


# Alembic generates the rest of a migration; give this to op.execute at its start.
EXTENSION = "CREATE EXTENSION IF NOT EXISTS pg_dag"
sa.event.listen(Base.metadata, "before_create", sa.DDL(EXTENSION))


def waiting_for(session: Session, task_id: int) -> list[int]:
    below = sa.func.dag.descendants("block", task_id).table_valued("key", "depth")
    query = sa.select(Task.id).join(below, below.c.key == Task.id).order_by(below.c.depth)
    return list(session.execute(query).scalars())


class Blocking(unittest.TestCase):
    def create_tables(self, connection: Any) -> None:
        Base.metadata.create_all(connection)

    def setUp(self) -> None:
        engine = sa.create_engine("postgresql+psycopg2://")
        self.addCleanup(engine.dispose)
        with engine.begin() as connection:
            self.create_tables(connection)
        self.addCleanup(Base.metadata.drop_all, engine)
        self.session = Session(engine)
        self.addCleanup(self.session.close)
        self.session.add_all(Task(id=number) for number in (1, 2, 3))
        self.session.flush()
        self.session.add_all([Block(blocker_id=1, blocked_id=2), Block(blocker_id=2, blocked_id=3)])
        self.session.commit()

    def test_a_cycle_is_an_integrity_error(self) -> None:
        self.session.add(Block(blocker_id=3, blocked_id=1))
        with self.assertRaisesRegex(IntegrityError, "1 -> 2 -> 3 -> 1"):
            self.session.commit()

    def test_a_lifted_block_does_not_count(self) -> None:
        self.assertEqual(waiting_for(self.session, 1), [2, 3])
        self.session.execute(sa.update(Block).where(Block.blocked_id == 3).values(is_lifted=True))
        self.assertEqual(waiting_for(self.session, 1), [2])


class AfterAGeneratedMigration(Blocking):
    def create_tables(self, connection: Any) -> None:
        context = MigrationContext.configure(connection)
        steps = produce_migrations(context, Base.metadata).upgrade_ops
        assert steps
        script = render_python_code(steps, migration_context=context)
        op = Operations(context)
        op.execute(EXTENSION)
        exec(f"if True:\n    {script}", {"op": op, "sa": sa})
        self.assertEqual(compare_metadata(context, Base.metadata), [])


class FromAReflectedSchema(Blocking):
    def create_tables(self, connection: Any) -> None:
        Base.metadata.create_all(connection)
        reflected = sa.MetaData()
        reflected.reflect(connection)
        reflected.drop_all(connection)
        reflected.create_all(connection)


if __name__ == "__main__":
    unittest.main()
