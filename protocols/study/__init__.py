"""The study file: its schema, and reading it."""

from protocols.study.loading import load_study
from protocols.study.schema import Study

__all__ = ["Study", "load_study"]
