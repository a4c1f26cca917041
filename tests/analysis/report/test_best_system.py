"""The report opens with the best real system, whichever way the scale runs."""

import html
import re

import pandas as pd
import pytest

import viewlab as library
from tests.support.clips import write_study
from tests.support.panels import sit_down


def page_of(data, tmp_path, viewlab, *flags):
    if isinstance(data, pd.DataFrame):
        data.to_csv(tmp_path / "answers.csv", index=False)
        data = tmp_path / "answers.csv"
    viewlab("report", data, "--output", tmp_path / "r.html", *flags)
    return html.unescape((tmp_path / "r.html").read_text("utf-8"))


def findings(page):
    return re.findall(r"<li[^>]*>(.*?)</li>", page)


def votes(**means):
    rows = [
        {"viewer": f"v{viewer}", "source": source, "hrc": hrc, "vote": mean + offset}
        for hrc, mean in means.items()
        for source in ("park", "car")
        for viewer, offset in enumerate((-1, 0, 0, 1))
    ]
    return pd.DataFrame(rows)


def choices(times=6, **strengths):
    """The stronger of two conditions is chosen by all viewers but one."""
    rows = [
        {"viewer": f"v{viewer}", "source": source, "first": a, "second": b}
        | {"chosen": 1 if (strengths[a] > strengths[b]) == (viewer > 0) else 2}
        for a in strengths
        for b in strengths
        for source in ("park", "car")
        for viewer in range(times)
    ]
    return pd.DataFrame(rows)


@pytest.mark.parametrize(
    ("table", "flags", "words"),
    [
        (votes(null=9, a=4, b=7), [], ["(not counting null), the best is b, with a mean score of 7.00", "as better"]),
        (votes(a=4, b=7), ["--lower-is-better"], ["the best is a,", "The worst is b,", "Higher is worse."]),
        (votes(a=-4, b=30), [], ["the best is a,", "look like differences"]),
        (votes(a=-4, b=30), ["--higher-is-better"], ["the best is b,"]),
        (votes(a=-2, b=2), [], ["the best is b,"]),
        (votes(a=3, b=3), [], ["No system is best: all 2 systems have a mean score of 3.00."]),
        (votes(a=4, b=4, c=2), [], ["a and b share first place", "The worst is c,"]),
        (
            choices(reference=0, a=1, b=2),
            [],
            ["best is b if they chose the better clip, and a if they chose the worse"],
        ),
        (choices(reference=0, a=1, b=2), ["--lower-is-better"], ["the best is a,", "chose the worse clip"]),
        (pd.DataFrame({"source": "s", "hrc": ["a", "b"], "jnd": [3, 1]}), [], ["the best is b,", "Higher is worse."]),
    ],
)
def test_tables(table, flags, words, tmp_path, viewlab):
    first = findings(page_of(table, tmp_path, viewlab, *flags))[0]
    assert [part for part in words if part not in first] == [], first


def test_each_method_and_dimension_of_a_study(tmp_path, viewlab):
    settings = """[acr]
test_s = 0.2
training = 0
[[acr.dimension]]
name = "sharp"
question = "How sharp?"
[[acr.dimension]]
name = "noisy"
question = "How noisy?"
labels = ["none", "some", "much"]
lower_is_better = true
[pairs]
clip_s = 0.2
"""
    study = write_study(tmp_path / "s", settings)
    for viewer in ("ann", "bob", "cy"):
        sit_down(study, viewer, [lambda trial: (3, 3) if trial.clip.hrc == "h1" else (1, 1)] * 4, "acr")
        sit_down(study, viewer, [lambda trial: 1 if trial.clip.hrc == "h0" else 2] * 2, "pairs")
    sharp, noisy, paired = findings(page_of(study, tmp_path, viewlab))[:3]
    assert re.match(r"ACR, sharp: Of 2 systems, the best is h1,.*“How sharp\?” Higher is better", sharp)
    assert re.match(r"ACR, noisy: Of 2 systems, the best is h0,.*“How noisy\?” Higher is worse", noisy)
    assert re.match(r"Pair comparison: Of 2 systems, the best is h1,.*more impaired\?” .* higher is worse", paired)


def test_a_flag_cannot_turn_round_a_stated_direction(tmp_path, viewlab):
    library.write_table(pd.DataFrame({"stimulus": ["a", "b"], "jnd": [3, 1]}), tmp_path / "jnds.csv")
    said = viewlab.error("report", tmp_path / "jnds.csv", "--output", tmp_path / "r.html", "--higher-is-better")
    assert "higher is worse. Leave out --higher-is-better" in said


def test_the_text_on_a_scale_follows_the_flags(tmp_path, viewlab):
    table = choices(reference=0, a=1, b=2)
    pooled = page_of(table, tmp_path, viewlab)
    assert "Zero is the mean of the conditions." in pooled
    assert "made 108 pair comparisons. Of these, 36 set a condition against itself" in pooled
    assert "In 72 trials between different conditions" in pooled
    apart = page_of(table, tmp_path, viewlab, "--by", "source", "--anchor", "reference")
    assert [words for words in ("Zero is reference.", "park, with 95%", "for each source") if words not in apart] == []
    assert "Unknown grouping" in viewlab.error("report", tmp_path / "answers.csv", "--by", "lab")


def test_a_search_for_one_jnd_prefers_the_impairment_that_is_noticed_last(tmp_path, viewlab):
    rows = [
        {"viewer": f"v{viewer}", "source": "park", "hrc": hrc, "first": 0, "second": weight, "procedure": "one-jnd"}
        | {"chosen": 2 if weight > threshold or trial % 2 else 1}
        for hrc, threshold in (("blur", 0.15), ("noise", 0.7))
        for weight in (0.1, 0.2, 0.4, 0.6, 0.8, 1)
        for viewer in range(2)
        for trial in range(10)
    ]
    first = findings(page_of(pd.DataFrame(rows), tmp_path, viewlab))[0]
    assert re.match(r"Of 2 systems, the best is noise, .* The worst is blur, with 1 JND at", first)
