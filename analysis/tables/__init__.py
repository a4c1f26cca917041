"""Users' files to tidy tables, and back."""

from analysis.tables.options import ReadOptions
from analysis.tables.pairs import read_pairs
from analysis.tables.values import read_metrics
from analysis.tables.votes import read_votes
from analysis.tables.writing import write_table

__all__ = ["ReadOptions", "read_metrics", "read_pairs", "read_votes", "write_table"]
