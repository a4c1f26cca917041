from pathlib import Path

import pandas as pd
import pytest

from lab.cli.terminal import fitted

EXAMPLES = Path(__file__).parents[3] / "data" / "examples" / "results"


@pytest.mark.parametrize("width", [60, 80, 200])
def test_a_terminal_gets_the_main_columns_and_a_pipe_gets_all(viewlab, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    command = ["correlate", EXAMPLES / "votes.csv", EXAMPLES / "metrics.csv"]
    brief, whole = viewlab.on_terminal(*command), viewlab(*command).out
    header = brief.out.split("\n")[0].split()
    assert max(map(len, brief.out.splitlines())) <= width
    assert {"metric", "pearson", "rmse", "simulated"} <= set(header) < set(whole.split("\n")[0].split())
    assert ("kendall" in header, "Not shown: kendall" in brief.err) == (False, True)
    assert viewlab.on_terminal(*command, "--format", "table").out == whole


def test_sentences_are_wrapped_and_names_are_never_cut():
    table = pd.DataFrame({"note": ["word " * 20, ""], "name": ["n" * 30, "映像"], "x": 1.0, "y": 2.0, "blank": None})
    text, others = fitted(table, [], 66)
    assert (text.count("word"), "n" * 30 in text, others) == (20, True, ["y"])
    assert max(map(len, text.splitlines())) <= 66
