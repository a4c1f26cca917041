"""Put the report together from whatever data there are."""

import base64
import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from importlib import metadata
from pathlib import Path

import pandas as pd

from analysis.calibration.matching import NoMatch
from analysis.messages import InputError, collected_warnings, log, require_one_of
from analysis.plots.drawing import IMAGE_FORMATS, Drawing, Plot
from analysis.ratings.scores import as_scores as voted_scores
from analysis.report.page import MOST_ROWS, Content, Listing, Part, Section, render
from analysis.report.parallel_drawing import start_drawing
from analysis.report.sections import metrics as metric_sections, ratings
from analysis.report.sections.dimensions import dimensions_section
from analysis.report.sections.methods import methods_section
from analysis.report.sections.rates import RateColumns, rate_section
from analysis.report.sections.ratings import Rated
from analysis.report.thumbnails import Image
from analysis.support.progress import progress
from analysis.support.text_files import write_file
from analysis.tables.write import write_table
from analysis.tidy.dimensions import by_dimension, dimensions_of
from analysis.tidy.labels import is_simulated
from analysis.tidy.stimuli import described, descriptions


@dataclass
class Evidence:
    """All that is known of a test. `scores` are mean scores or JNDs that come without their votes."""

    title: str
    votes: pd.DataFrame = field(default_factory=pd.DataFrame)
    pairs: pd.DataFrame = field(default_factory=pd.DataFrame)
    scores: pd.DataFrame | None = None
    metrics: pd.DataFrame | None = None
    worst_frames: pd.DataFrame | None = None
    """By stimulus: the lowest value of some of the metrics in any frame."""
    set_up: Section | None = None
    timing: Section | None = None
    procedure: str = ""
    """How the test was run, for the methods paragraph."""
    thumbnails: Mapping[str, Sequence[Image]] = field(default_factory=dict)
    """By stimulus."""
    rates: RateColumns = field(default_factory=RateColumns)

    @property
    def simulated(self) -> bool:
        return any(is_simulated(table) for table in (self.votes, self.pairs, self.scores) if table is not None)

    @cached_property
    def by_method(self) -> dict[str, Rated]:
        """Votes on different scales, each under the words that tell it from the others."""
        if self.votes.empty:
            return {}
        methods = dict(list(self.votes.groupby("method", sort=False))) if "meaning" in self.votes else {}
        return {
            _tag(method, dimension): Rated(own, str(dimension))
            for method, votes in (methods if len(methods) > 1 else {"": self.votes}).items()
            for dimension, own in by_dimension(votes).items()
        }


def _tag(*names: object) -> str:
    words = ", ".join(dict.fromkeys(str(name) for name in names if name != ""))
    return f" ({words})" if words else ""


def write_document(
    output: Path, evidence: Evidence, earlier_warnings: Sequence[str], assets: Path | None = None, figures: str = "svg"
) -> None:
    require_one_of(figures, IMAGE_FORMATS, "kind of figure")
    images: dict[int, Callable[[], list[Drawing]]] = {}

    def with_figures(section: Section) -> Section:
        images[id(section)] = start_drawing(
            [block for block in section.blocks if isinstance(block, Plot)], evidence.simulated
        )
        return section

    set_up, timing = (section and with_figures(section) for section in (evidence.set_up, evidence.timing))
    with collected_warnings() as warnings:
        parts = ((f"Viewers{tag}", partial(ratings.viewers, v)) for tag, v in evidence.by_method.items())
        viewers = [with_figures(_section(*part)) for part in parts]
        results = [with_figures(_section(*part)) for part in progress(_results(evidence), "Writing sections")]
        titles = [section.title for section in results if section.finding]
        methods = with_figures(
            methods_section(evidence.procedure, evidence.by_method.values(), evidence.pairs, titles, evidence.simulated)
        )
    sections = [section for section in (*results, *viewers, timing, methods, set_up) if section]
    script = Path(__file__).with_name("report.js").read_text("utf-8")
    page = render(
        Path(__file__).with_name("report.html"),
        title=evidence.title,
        simulated=evidence.simulated,
        sections=sections,
        images=[image for section in progress(sections, "Drawing figures") for image in images[id(section)]()],
        findings=[section for section in (*results, *viewers, evidence.timing) if section and section.finding],
        warnings=list(dict.fromkeys([*earlier_warnings, *warnings])),
        most_rows=MOST_ROWS,
        thumbnails=evidence.thumbnails,
        version=metadata.version("viewlab"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_file(output, page.encode())
    if assets:
        _write_assets(assets, sections, figures, evidence.simulated)


def _results(evidence: Evidence) -> Iterator[Part]:
    judged: dict[str, pd.DataFrame] = {}
    for tag, rated in evidence.by_method.items():
        yield from ((name + tag, partial(make, rated)) for name, make in ratings.sections_for(rated).items())
        with suppress(InputError):  # the sections say why
            judged[f"mean score{tag}"] = voted_scores(rated.scores)
    jnds: dict[str, pd.DataFrame] = {}
    for dimension, pairs in _pairs_by_dimension(evidence.pairs).items():
        from analysis.report.sections.comparisons import pair_parts  # slow to import

        parts, found = pair_parts(pairs, judged)
        yield from ((title + _tag(dimension), make) for title, make in parts)
        jnds |= {} if found is None else {f"JND{_tag(dimension)}": found}
    if (given := evidence.scores) is not None:
        for dimension, own in by_dimension(given).items():
            if "is_jnd" in own:
                jnds[f"JND{_tag(dimension)}"] = own
            else:
                judged[f"score{_tag(dimension)}"] = own
    several = [
        table for table in (evidence.votes, evidence.pairs, given) if table is not None and dimensions_of(table)[1:]
    ]
    for table in several:
        kind = "pairs" if "chosen" in table else "scores"
        yield "Dimensions" + _tag(kind if len(several) > 1 else ""), partial(dimensions_section, table)
    about = pd.concat([descriptions(table) for table in (evidence.pairs, evidence.votes)], axis=1).pipe(_once)
    judged |= {name: described(table, about.reset_index()) for name, table in jnds.items()}
    for name, scores in judged.items():
        votes = next((r.votes for tag, r in evidence.by_method.items() if name == f"mean score{tag}"), None)
        if make := rate_section(name.partition(" (")[0], scores, votes, evidence.metrics, evidence.rates):
            yield f"Bit rate at equal {name}" if len(judged) > 1 else "Bit rate", make
    if (metrics := evidence.metrics) is not None:
        for name, scores in judged.items():
            # A study's methods may each show only some of its clips, which is no mismatch.
            own = (
                metrics
                if given is not None or evidence.set_up is None
                else metrics[metrics["stimulus"].isin(scores["stimulus"])]
            )
            yield (
                f"Metrics against {re.sub('score|JND', lambda word: word[0] + 's', name, count=1)}",
                partial(metric_sections.ranking, name.partition(" (")[0], scores, own),
            )
            if name in jnds:
                yield name.replace("JND", "Calibration", 1), partial(metric_sections.calibration, jnds[name], own)
        yield "Metric values", partial(_values, metrics, evidence.worst_frames)
    elif given is not None:
        yield "Scores", lambda: ([Listing("Scores", given)], "")


def _pairs_by_dimension(pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A study's EASE trials have no dimension, and come first."""
    if pairs.empty or "" in (parts := by_dimension(pairs)):
        return {} if pairs.empty else parts
    blends = pairs[pairs["dimension"] == ""].drop(columns="dimension")
    return ({"": blends} if len(blends) else {}) | parts


def _once(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, ~table.columns.duplicated()]


def _values(metrics: pd.DataFrame, worst_frames: pd.DataFrame | None) -> Content:
    metrics = metrics.copy()
    for name, lowest in () if worst_frames is None else worst_frames.items():
        metrics.insert(list(metrics).index(name) + 1, f"{name}_worst_frame", metrics["stimulus"].map(lowest))
    values = Listing("Values", metrics.drop(columns=["source", "hrc"], errors="ignore"), folded=True)
    if "frames" not in metrics:  # the user's own table
        return [values], ""
    return ["Clips are measured on the frames that viewers saw. Identical clips have a PSNR of 100 dB.", values], ""


def _section(title: str, make: Callable[[], Content]) -> Section:
    """A section that the data cannot support says why, and the rest of the report stands."""
    try:
        return Section(title, *make())
    except InputError as error:
        if isinstance(error, NoMatch):
            log.warning(f"{title}: {error}")
        return Section(title, [str(error)])


def _write_assets(folder: Path, sections: Sequence[Section], figures: str, simulated: bool) -> None:
    """Numbered as on the page, with every row of each table. Those that are not on the page come last."""
    blocks = [block for section in sections for block in section.blocks]
    plots = [block for block in blocks if isinstance(block, Plot)]
    for number, plot in enumerate(progress(plots, "Saving figures"), 1):
        plot.save(folder / f"figure-{number:02}-{_slug(plot.caption)}.{figures}", simulated)
    listings = sorted((block for block in blocks if isinstance(block, Listing)), key=lambda block: not block.on_page)
    for number, listing in enumerate(listings, 1):
        table = listing.table.assign(simulated=True) if simulated else listing.table
        write_table(table, folder / f"table-{number:02}-{_slug(listing.caption)}.csv")


def _slug(caption: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", caption.lower().replace("'", ""))[:5])[:50]
