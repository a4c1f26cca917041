"""Write the report as a page, and its figures and tables as files."""

from collections.abc import Sequence
from pathlib import Path

from analysis.messages import require_one_of
from analysis.plots.drawing import IMAGE_FORMATS
from analysis.report.evidence import Evidence
from analysis.support.remembering import remembered
from analysis.support.text_files import write_file


def write_document(
    output: Path, evidence: Evidence, earlier_warnings: Sequence[str], assets: Path | None = None, figures: str = "svg"
) -> None:
    require_one_of(figures, IMAGE_FORMATS, "kind of figure")
    if assets is None:
        write_file(output, _page(evidence, list(earlier_warnings)).encode())
        return
    from analysis.report.assets import write_assets  # slow to import, and not needed for a page that was kept
    from analysis.report.composing import composed

    report = composed(evidence, earlier_warnings)
    write_file(output, report.page.encode())
    write_assets(assets, report.sections, figures, evidence.simulated)


@remembered
def _page(evidence: Evidence, earlier_warnings: list[str]) -> str:
    from analysis.report.composing import composed

    return composed(evidence, earlier_warnings).page
