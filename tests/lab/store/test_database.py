import shutil
import sqlite3
from contextlib import ExitStack, closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Column, ForeignKey, Integer, MetaData, Table, Text

from lab import api
from lab.store.database import SqliteDatabase
from lab.store.ownership import owned_by
from lab.store.schema import REVISION, metadata, trials
from lab.store.transfer.backups import copy_all
from lab.study.stored import open_study
from tests.support.clips import DSIS, write_study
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


def test_a_table_that_is_neither_a_viewers_nor_declared_shared_is_refused():
    for table in metadata.sorted_tables:
        owned_by(table, ["ann"])
    with pytest.raises(TypeError, match="notes must belong to viewers"):
        owned_by(Table("notes", MetaData(), Column("text", Text)), ["ann"])


def test_a_new_table_is_merged_backed_up_and_erased_with_no_further_code(tmp_path):
    one = write_study(tmp_path / "one", DSIS)
    two = shutil.copytree(one, tmp_path / "two")
    trial = Column("trial_id", ForeignKey("trials.id", ondelete="CASCADE"), primary_key=True)
    sit_down(one, "ann", [1])
    sit_down(two, "bob", [2])
    gazes = Table("gazes", metadata, trial, Column("x", Integer))
    try:
        with ExitStack() as stack:
            first, second, copy = (
                stack.enter_context(closing(SqliteDatabase(file)))
                for file in (one / "study.db", two / "study.db", None)
            )
            for db in (first, second, copy):
                with db.transaction(write=True) as connection:
                    gazes.create(connection)
                    if db is second:
                        connection.execute(gazes.insert(), {"trial_id": 1, "x": 7})
            api.merge(one, two)
            copy_all(first, copy)
            api.withdraw_viewer(one, "bob")
            for db, expected in ((copy, [(2, 7)]), (first, [])):
                with db.transaction() as connection:
                    assert connection.execute(gazes.select()).all() == expected
    finally:
        metadata.remove(gazes)


def test_a_sitting_does_not_store_the_clips_again(tmp_path):
    sizes = []
    for scenes in (2, 8):
        study = write_study(tmp_path / str(scenes), f"{DSIS}per_viewer = 2", scenes=scenes, frames=10, size=(32, 18))
        api.simulate(study, 1)
        before = _characters(study)
        api.simulate(study, 6)
        sizes.append(_characters(study) - before)
    assert sizes[1] == pytest.approx(sizes[0], rel=0.02)


def _characters(study):
    with closing(sqlite3.connect(study / "study.db")) as connection:
        return sum(map(len, connection.iterdump()))


def test_a_reader_in_mid_query_keeps_no_vote_waiting(short_study, monkeypatch):
    monkeypatch.setattr("lab.store.database.BUSY_S", 0)
    sit_down(short_study, "ann", [5, 4])
    with open_study(short_study) as stored, stored.db.transaction() as connection:
        reading = connection.execute(trials.select())
        reading.fetchone()
        assert sit_down(short_study, "ann", [3]).outcome.trials == 1
