"""A panel whose viewers are numbered by their votes, for work in which their order would matter."""

from dataclasses import replace

import numpy as np

from analysis.ratings.vote_arrays import Panel
from analysis.support.arrays import Ints
from analysis.tidy.viewer_order import places_by_answers


def ordered_by_votes(panel: Panel) -> tuple[Panel, Ints]:
    """The same panel in the order of `places_by_answers`, and the place that each of its viewers got."""
    # A mean of repeated votes depends on the order of the rows in its last digits.
    places = places_by_answers(panel.viewer, panel.stimulus, panel.vote.round(9))
    viewer = places[panel.viewer]
    rows = np.lexsort((panel.vote, viewer, panel.stimulus))
    viewers = panel.viewers[np.argsort(places)]
    ordered = replace(panel, viewer=viewer[rows], stimulus=panel.stimulus[rows], vote=panel.vote[rows], viewers=viewers)
    return ordered, places
