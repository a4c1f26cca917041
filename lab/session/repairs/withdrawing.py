"""Erase a viewer who has withdrawn their consent."""

from pathlib import Path

from analysis.messages import listed, log
from lab.session.enrolment import known_viewer
from lab.session.work_files import forget_viewer
from lab.store.repairs.withdrawals import withdraw
from lab.store.saving.rescue import taken_over
from lab.store.transfer import backups
from lab.study.stored import open_study


def withdraw_viewer(study: str | Path, viewer: str) -> int:
    """Erase a viewer and all their answers. This cannot be undone.

    Parameters
    ----------
    study : str or Path
        The study's folder or file.
    viewer : str
        The viewer's id. A session of theirs in a browser ends at once.

    Returns
    -------
    int
        The number of trials that were erased.

    Examples
    --------
    >>> erased = viewlab.withdraw_viewer("my-study", "sim-012")
    >>> erased, len(viewlab.load_viewers("my-study"))
    (19, 11)

    References
    ----------
    The manual: docs/how-to/repair.md.
    """
    with open_study(study, change=True) as stored:
        name = known_viewer(stored, viewer)
        stored.db.require_writable()
        with taken_over(stored.db, name, erasing=True):
            trials = withdraw(stored.db, name)
            forget_viewer(stored.study.folder, name)
        files = [backup.file for backup in backups.made(stored.db)]
    known = f" The backups are {listed(files)}." if files else ""
    log.warning(f"Exports, reports and backups made earlier still hold this viewer's data. Erase those too.{known}")
    return trials
