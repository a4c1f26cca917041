import pytest

from analysis.messages import InputError
from protocols.rating.samviq import SamviqMethod
from protocols.registry import plan_problems
from protocols.study import Study


def study_of(versions=3, **settings):
    clips = [{"source": s, "hrc": n, "reference": s, "test": f"t{n}"} for s in "abcd" for n in range(versions)]
    return Study(name="n", clip=clips, samviq=settings)


def test_a_board_is_one_source_with_its_hidden_reference_in_any_place():
    study, places = study_of(sessions=2), set()
    for viewer in range(12):
        trials = list(SamviqMethod(study, str(viewer), [study.clip]).upcoming())
        boards = {id(trial.board): trial.board.trials for trial in trials if trial.role == "test"}.values()
        assert (
            sorted((own[0].session, len({t.clip.source for t in own}), len(own)) for own in boards)
            == [(1, 1, 4)] * 2 + [(2, 1, 4)] * 2
        )
        places |= {[t.clip.is_null for t in own].index(True) for own in boards}
        assert [trial.role for trial in trials].count("training") == 3
    assert places == {0, 1, 2, 3}


def test_marks_come_in_any_order_and_can_be_changed():
    study = study_of(training=0)
    method = SamviqMethod(study, "v", [study.clip])
    board = next(method.upcoming()).board
    for place, mark in ((2, 10), (0, 20), (2, 30)):
        method.record(board.trials[place].answered(mark))
    assert ([trial.position for trial in method.upcoming()][:3], board.marks) == ([2, 4, 5], {(1, 0): 20, (3, 0): 30})
    other = SamviqMethod(study, "w", [study.clip])
    with pytest.raises(InputError, match="not the planned one"):
        for trial in other.upcoming():
            method.record(trial.answered(5))


def test_limits_are_named():
    assert plan_problems(study_of(9)) == []
    assert "takes 10 versions" in plan_problems(study_of(10))[0]
    assert "Lower sessions" in plan_problems(study_of(sessions=5))[0]
    with pytest.raises(ValueError, match="takes no per_viewer"):
        study_of(per_viewer=2)
