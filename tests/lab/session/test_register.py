from tests.support.panels import sit_down


def test_withdrawal_leaves_no_trace_and_spares_the_others(short_study, viewlab):
    name = "Zoë');DROP--"
    viewlab("register", short_study, "--viewer", name, "--age", 41, "--acuity", "secret-6/9")
    viewlab("register", short_study, "--viewer", name, "--colour-vision", "normal")
    assert viewlab.table("export", short_study, "viewers").iloc[0].dropna().tolist() == [
        name,
        41,
        "secret-6/9",
        "normal",
        False,
    ]
    sit_down(short_study, f"{name} bob", [5, 4])
    sit_down(short_study, name, [1], "ease")
    plan = viewlab.table("plan", short_study, "--viewer", "bob")
    assert "--yes" in viewlab.error("withdraw", short_study, "--viewer", name)
    assert "3 trials" in viewlab("withdraw", short_study, "--viewer", name, "--yes").err
    for file in (path for path in short_study.rglob("*") if path.is_file()):
        assert name.encode() not in file.read_bytes() + str(file).encode()
        assert b"secret" not in file.read_bytes()
    assert viewlab.table("export", short_study, "votes")["viewer"].tolist() == ["bob", "bob"]
    assert viewlab.table("plan", short_study, "--viewer", "bob").equals(plan)
