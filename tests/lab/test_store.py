"""What is stored, and what may and may not change once it is."""

import hashlib
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from analysis.messages import InputError
from lab.store.database import SqliteDatabase
from lab.store.schema import REVISION, metadata
from lab.video.encode import encode
from tests.support.clips import add_clip, coded_frames, edit, write_study
from tests.support.panels import sit_down

DSIS = "[dsis]\nreference_s = 1\ntest_s = 1\ntraining = 0\ntraining_later = 0\n"


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, DSIS + "[ease]\nclip_s = 1\nmax_trials = 12\nblock_trials = 20\nrest_s = 60\n")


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
def test_a_strange_database_is_left_alone(study, viewlab, sql, words):
    sit_down(study, "ann", [5])
    with closing(sqlite3.connect(study / "study.db", isolation_level=None)) as connection:
        connection.execute(sql)
    before = (study / "study.db").read_bytes()
    assert words in viewlab.error("simulate", study, "--viewers", 1)
    assert (study / "study.db").read_bytes() == before
    (study / "study.db").write_text("not a database at all, but long enough to have a header" * 9)
    assert "not a database" in viewlab.error("mos", study)


@pytest.mark.parametrize(("method", "table", "count"), [("dsis", "votes", 4), ("ease", "pairs", 48)])
def test_stopping_after_any_trial_changes_nothing(tmp_path, study, viewlab, method, table, count):
    script = [1 + n * n % 3 % 2 for n in range(count)]
    whole = sit_down(study, "ann", script, method)
    assert (whole.outcome.complete, whole.rests) == (True, [(20, 60), (40, 60)] * (method == "ease"))
    (study / "study.db").unlink()
    assert [trial for value in script for trial in sit_down(study, "ann", [value], method).trials] == whole.trials
    assert len(viewlab.table("export", study, table)) == count


def test_one_run_is_one_session(study, viewlab):
    edit(study, "training = 0", "training = 0\nsessions = 2")
    assert [sit_down(study, "ann", [3] * 9).outcome.session for _ in range(2)] == [1, 2]
    assert sit_down(study, "ann", [3]).outcome is None
    assert viewlab.table("export", study, "votes")["position"].tolist() == [1, 2, 1, 2]


def test_a_group_cut_off_between_two_votes_asks_only_the_other_viewer_again(study, viewlab):
    first = sit_down(study, "ann bob", [{0: 5, 1: 4}, {0: 3}])
    second = sit_down(study, "bob ann", [1, 2, 2])
    assert second.trials[0] == first.trials[1]
    votes = viewlab.table("export", study, "votes").groupby("viewer")["vote"].agg(list)
    assert votes.to_dict() == {"ann": [5, 3, 2, 2], "bob": [4, 1, 2, 2]}


def test_viewers_with_different_orders_cannot_share_a_screen(study, viewlab):
    sit_down(study, "ann", [5])
    sit_down(study, "bob cy", [5])
    for viewers, words in (
        ("ann bob", "different orders"),
        ("ann dee", "began alone"),
        ("Ann", "already has a viewer"),
    ):
        with pytest.raises(InputError, match=words):
            sit_down(study, viewers, [1])
    assert "one viewer at a time" in viewlab.error("run", study, "--viewer", "x", "--viewer", "y", "--method", "ease")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seed = 3", "seed = 4", "seed was 3 and is now 4"),
        ("test_s = 1", "test_s = 0.5", "[dsis] test_s was 1.0 and is now 0.5"),
        ("[dsis]", "[display]\ngrey = 128\n[dsis]", "grey was 73 and is now 128"),
        ("[dsis]", '[display]\nmatrix = "bt709"\n[dsis]', "matrix was bt601 and is now bt709"),
        ("hrc = 'h1'", "hrc = 'renamed'", "s0/h1 was removed"),
        ("hrc = 'h1'", "hrc = 'h1'\ntraining = true", "training was False"),
    ],
)
def test_edits_after_votes_are_explained_and_the_votes_stay_readable(study, viewlab, old, new, words):
    sit_down(study, "ann", [5, 4])
    edit(study, old, new)
    assert words in viewlab.error("run", study, "--viewer", "bob")
    assert sorted(viewlab.table("mos", study)["mos"]) == [4, 5]
    viewlab("status", study)


def test_only_a_clip_that_nobody_has_seen_may_be_replaced(study, viewlab):
    sit_down(study, "ann", [5, 4, 3])
    plan = viewlab.table("plan", study, "--viewer", "ann")
    for row, code in ((3, 0), (0, 2)):
        encode(study / "clips" / f"{plan['source'][row]}{plan['hrc'][row]}.mkv", coded_frames(9, True, 12), 10)
        result = viewlab("check", study, code=code)
    assert "the test file's content has changed" in result.err
    assert "content has changed" in viewlab.error("correlate", study)


def test_harmless_edits_and_added_clips_leave_the_order_alone(study, viewlab):
    sit_down(study, "ann", [5, 4])
    before = viewlab.table("plan", study, "--viewer", "ann")
    edit(study, "[dsis]", add_clip(study, "a", "new", 9) + '[room]\nnotes = "dim"\n[dsis]\ninstructions = "Hallo"')
    after = viewlab.table("plan", study, "--viewer", "ann")
    assert after[:4].equals(before)
    assert after[4:].to_numpy().tolist() == [[2, 1, "test", "a", "new"]]
    assert set(viewlab.table("plan", study, "--viewer", "bob")["session"]) == {1}
    assert [sit_down(study, "ann", [3] * 9).outcome.trials for _ in range(2)] == [2, 1]
    assert viewlab.table("status", study)["state"].tolist() == ["finished"]


def test_a_session_records_its_circumstances(study, viewlab):
    edit(study, "[dsis]", '[room]\ndisplay = "BVM"\ndistance_h = 5\nnotes = "20 lux"\n[dsis]')
    sit_down(study, "ann", [5])
    session = viewlab.table("export", study, "sessions").iloc[0]
    assert session[["display", "distance_h", "notes"]].tolist() == ["BVM", 5, "20 lux"]
    assert "psychopy 20" in session["software"]
    assert (
        hashlib.sha256((study / "clips" / "s0h0.mkv").read_bytes()).hexdigest().encode()
        in (study / "study.db").read_bytes()
    )


def test_withdrawal_leaves_no_trace_and_spares_the_others(study, viewlab):
    name = "Zoë');DROP--"
    viewlab("register", study, "--viewer", name, "--age", 41, "--acuity", "secret-6/9")
    viewlab("register", study, "--viewer", name, "--colour-vision", "normal")
    assert viewlab.table("export", study, "viewers").iloc[0].dropna().tolist() == [
        name,
        41,
        "secret-6/9",
        "normal",
        False,
    ]
    sit_down(study, f"{name} bob", [5, 4])
    sit_down(study, name, [1], "ease")
    plan = viewlab.table("plan", study, "--viewer", "bob")
    assert "--yes" in viewlab.error("withdraw", study, "--viewer", name)
    assert "3 trials" in viewlab("withdraw", study, "--viewer", name, "--yes").err
    for file in (path for path in study.rglob("*") if path.is_file()):
        assert name.encode() not in file.read_bytes() + str(file).encode()
        assert b"secret" not in file.read_bytes()
    assert viewlab.table("export", study, "votes")["viewer"].tolist() == ["bob", "bob"]
    assert viewlab.table("plan", study, "--viewer", "bob").equals(plan)


def test_flagged_trials_are_shown_and_can_be_left_out(study, viewlab):
    sit_down(study, "ann", [5, 4, 3, 2], dropped=[2])
    assert viewlab.table("status", study)["flagged"].tolist() == [1]
    assert "1 flagged trial" in viewlab("mos", study).err
    assert sorted(viewlab.table("mos", study, "--exclude-flagged")["mos"]) == [2, 3, 5]
    viewlab("report", study, "--output", study / "r.html")
    assert "Flagged trials: 1, included" in (study / "r.html").read_text("utf-8")
    edit(study, "[dsis]", "[display]\ntolerance = 0.3\n[dsis]")
    assert viewlab.table("status", study)["flagged"].tolist() == [0]


def test_paper_marks_are_stored_all_or_none(study, viewlab):
    def marks(rows, *flags, code=0):
        (study / "m.csv").write_text("Subject;Session;Trial;Grade\n" + rows)
        return viewlab("marks", study, study / "m.csv", *flags, code=code).err

    sit_down(study, "ann bob", [0, 0, 0], paper=True)
    sit_down(study, "cy", [1])
    for row, words in (
        ("ann;1;4;5", "has not been shown"),
        ("cy;1;1;5", "at the keyboard"),
        ("ann;1;2;6", "no grade"),
        ("ann;1;1;3", "another vote"),
    ):
        assert words in marks(f"ann;1;1;5\n{row}", code=2)
    assert viewlab.table("status", study)["on_paper"].tolist() == [3, 3, 0]
    assert "3 new marks" in marks("ann;1;1;5\nann;1;2;\nann;1;3;Slightly annoying")
    assert "0 new marks" in marks("ann;1;1;5")
    assert "--replace" in marks("ann;1;1;4", code=2)
    marks("ann;1;1;4", "--replace")
    assert viewlab.table("export", study, "votes")["vote"].fillna(0).tolist() == [4, 0, 3, 0, 0, 0, 1]


def test_sheets_have_a_row_a_trial_and_name_no_clip(study, viewlab):
    viewlab("sheets", study, "--viewer", "<b>", "--viewer", "bob", "--output", study / "s.html")
    page = (study / "s.html").read_text("utf-8")
    assert (page.count("<section>"), page.count("<span>")) == (2, 2 * 4 * 5)
    assert "&lt;b&gt;" in page
    assert "s0" not in page
