"""What the commands do to a study, as functions. A study is given by the path of its folder or file."""

from lab.demo.building import demo
from lab.desk import choose_clips, init_study, register_viewer, withdraw_viewer
from lab.doctor import doctor
from lab.impairing import impair
from lab.measures.factors import perception_factors
from lab.measures.files import measure_files, write_artifacts, write_features
from lab.measures.information import measure_siti
from lab.measures.study import measure_study, rated_metrics
from lab.merging import backup, merge
from lab.monitoring.loop import compare_logs, monitor
from lab.overview import plan, status
from lab.paper.forms import load_marks, write_sheets
from lab.rehearsal import check_display
from lab.reporting import report
from lab.runner import Outcome
from lab.samples import write_samples
from lab.sessions import check_study, erase_simulated, run_session, simulate
from lab.sources import load_pairs, load_presentations, load_scores, load_sessions, load_viewers, load_votes
from lab.video.vmaf import vmaf_frames

__all__ = [
    "Outcome",
    "backup",
    "check_display",
    "check_study",
    "choose_clips",
    "compare_logs",
    "demo",
    "doctor",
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
    "measure_siti",
    "measure_study",
    "merge",
    "monitor",
    "perception_factors",
    "plan",
    "rated_metrics",
    "register_viewer",
    "report",
    "run_session",
    "simulate",
    "status",
    "vmaf_frames",
    "withdraw_viewer",
    "write_artifacts",
    "write_features",
    "write_samples",
    "write_sheets",
]
