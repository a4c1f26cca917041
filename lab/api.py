"""What the commands do to a study, as functions. A study is given by the path of its folder or file."""

from lab.demo.building import demo
from lab.desk import choose_clips, init_study, register_viewer, withdraw_viewer
from lab.impairing import impair
from lab.measuring import measure_files, measure_study, rated_metrics
from lab.overview import plan, status
from lab.paper.forms import load_marks, write_sheets
from lab.rehearsal import check_display
from lab.reporting import report
from lab.runner import Outcome
from lab.samples import write_samples
from lab.sessions import check_study, erase_simulated, run_session, simulate
from lab.sources import load_pairs, load_presentations, load_scores, load_sessions, load_viewers, load_votes

__all__ = [
    "Outcome",
    "check_display",
    "check_study",
    "choose_clips",
    "demo",
    "erase_simulated",
    "impair",
    "init_study",
    "load_marks",
    "load_pairs",
    "load_presentations",
    "load_scores",
    "load_sessions",
    "load_viewers",
    "load_votes",
    "measure_files",
    "measure_study",
    "plan",
    "rated_metrics",
    "register_viewer",
    "report",
    "run_session",
    "simulate",
    "status",
    "withdraw_viewer",
    "write_samples",
    "write_sheets",
]
