def test_output_never_replaces_the_data(simulated, viewlab):
    for name in ("study.db", "study.toml"):
        assert "not overwritten" in viewlab.error("mos", simulated, "--output", simulated / name)
