from tests.support.panels import sit_down


def test_paper_marks_are_stored_all_or_none(short_study, viewlab):
    def marks(rows, *flags, code=0):
        (short_study / "m.csv").write_text("Subject;Session;Trial;Grade\n" + rows)
        return viewlab("marks", short_study, short_study / "m.csv", *flags, code=code).err

    sit_down(short_study, "ann bob", [0, 0, 0], paper=True)
    sit_down(short_study, "cy", [1])
    for row, words in (
        ("ann;1;4;5", "has not been shown"),
        ("cy;1;1;5", "at the keyboard"),
        ("ann;1;2;6", "no grade"),
        ("ann;1;1;3", "another vote"),
    ):
        assert words in marks(f"ann;1;1;5\n{row}", code=2)
    assert viewlab.table("status", short_study)["on_paper"].tolist() == [3, 3, 0]
    assert "3 new marks" in marks("ann;1;1;5\nann;1;2;\nann;1;3;Slightly annoying")
    assert "0 new marks" in marks("ann;1;1;5")
    assert "--replace" in marks("ann;1;1;4", code=2)
    marks("ann;1;1;4", "--replace")
    assert viewlab.table("export", short_study, "votes")["vote"].fillna(0).tolist() == [4, 0, 3, 0, 0, 0, 1]


def test_sheets_have_a_row_a_trial_and_name_no_clip(short_study, viewlab):
    viewlab("sheets", short_study, "--viewer", "<b>", "--viewer", "bob", "--output", short_study / "s.html")
    page = (short_study / "s.html").read_text("utf-8")
    assert (page.count("<section>"), page.count("<span>")) == (2, 2 * 4 * 5)
    assert "&lt;b&gt;" in page
    assert "s0" not in page
