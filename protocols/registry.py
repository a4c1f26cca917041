"""The table of methods. Each name is also a section of the study file."""

from analysis.messages import InputError, listed
from protocols.acr import AcrMethod
from protocols.ccr import CcrMethod
from protocols.custom import CustomMethod
from protocols.dscqs import DscqsMethod
from protocols.dsis import DsisMethod
from protocols.ease.method import EaseMethod
from protocols.pairs.method import PairsMethod
from protocols.study import Study
from protocols.trials import Method

METHODS: dict[str, type[Method]] = {
    "dsis": DsisMethod,
    "acr": AcrMethod,
    "ccr": CcrMethod,
    "dscqs": DscqsMethod,
    "custom": CustomMethod,
    "ease": EaseMethod,
    "pairs": PairsMethod,
}


def methods_of(study: Study, only: str | None = None) -> dict[str, type[Method]]:
    """The study's methods in the order in which a viewer takes them, or just the one named."""
    if not study.methods:
        sections = listed(f"[{name}]" for name in METHODS)
        raise InputError(f"{study.file}: has no test method. Add one of the sections {sections}.")
    if only is not None and only not in study.methods:
        raise InputError(f"{study.file}: has no method '{only}'. Its methods are: {listed(study.methods)}.")
    return {name: METHODS[name] for name in study.methods if only in (None, name)}


def plan_problems(study: Study) -> list[str]:
    """What keeps the study's trials from being laid out."""
    methods = methods_of(study)
    if not study.clip:
        return [f'{study.file}: has no clips. Add [[clip]] sections, or clips = "clips.csv".']
    return [f"{study.file}: {problem}" for method in methods.values() for problem in method.problems(study)]


def longest_s(study: Study) -> float:
    """The most of a clip that any of the study's methods shows, or 0 if it has none."""
    return max((METHODS[name].longest_s(study) for name in study.methods), default=0)


def usable_methods(study: Study, method: str | None, fixed_only: bool) -> list[str]:
    """`fixed_only` is for viewers who share a screen or vote on paper."""
    names = list(methods_of(study, method))
    lone = {name for name, settings in study.methods.items() if fixed_only and (settings.adaptive or settings.sliders)}
    if not (usable := [name for name in names if name not in lone]):
        why = "adapts to each answer" if study.methods[names[0]].adaptive else "is answered by sliding a mark"
        raise InputError(f"[{names[0]}] {why}, so it takes one viewer at a time, at the keys.")
    return usable
