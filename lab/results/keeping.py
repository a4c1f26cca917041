"""Where slow results are kept: in a study's own folder, where `withdraw` erases them.

The results of a plain table last only as long as the command. Nothing would erase them from a disk when a viewer
withdraws.
"""

from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path

from analysis.support.remembering import remembering
from lab.cache import RESULTS_FOLDER, WORK_FOLDER, Cache
from protocols.study_paths import is_study

_MOST_KEPT = 30
"""Each new viewer makes all results new. The oldest are deleted, so that the folder does not grow without end."""


class _StudyResults:
    def __init__(self, study_folder: Path) -> None:
        self._cache = Cache(study_folder, RESULTS_FOLDER)
        self._folder = study_folder / WORK_FOLDER / RESULTS_FOLDER

    def get(self, key: str) -> str | None:
        entry = self._cache.get(key)
        return str(entry[0]["result"]) if entry else None

    def __setitem__(self, key: str, text: str) -> None:
        self._cache.put(key, {"result": text})
        with suppress(OSError):  # the folder may be read-only, or another command may be deleting from it too
            oldest_first = sorted(self._folder.iterdir(), key=lambda file: file.stat().st_mtime_ns)
            for file in oldest_first[:-_MOST_KEPT]:
                self._cache.drop(file.name)


def keeping_results(data: object) -> AbstractContextManager[None]:
    """`data` is where the answers come from. A DataFrame gets no store, because its columns may hold any type."""
    if not isinstance(data, Path):
        return nullcontext()
    if is_study(data):
        return remembering(_StudyResults(data if data.is_dir() else data.parent))
    return remembering({})
