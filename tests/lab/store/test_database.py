import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from lab.store.database import SqliteDatabase
from lab.store.schema import REVISION, metadata
from tests.support.panels import sit_down


def test_migrations_give_todays_schema(tmp_path):
    with closing(SqliteDatabase(tmp_path / "new.db")) as db, db.transaction() as connection:
        context = MigrationContext.configure(connection)
        assert (context.get_current_revision(), compare_metadata(context, metadata)) == (REVISION, [])


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("UPDATE alembic_version SET version_num = '9999'", "newer viewlab"),
        ("DROP TABLE alembic_version", "not a viewlab"),
    ],
)
def test_a_strange_database_is_left_alone(short_study, viewlab, sql, words):
    sit_down(short_study, "ann", [5])
    with closing(sqlite3.connect(short_study / "study.db", isolation_level=None)) as connection:
        connection.execute(sql)
    before = (short_study / "study.db").read_bytes()
    assert words in viewlab.error("simulate", short_study, "--viewers", 1)
    assert (short_study / "study.db").read_bytes() == before
    (short_study / "study.db").write_text("not a database at all, but long enough to have a header" * 9)
    assert "not a database" in viewlab.error("mos", short_study)
