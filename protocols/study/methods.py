"""The study file's sections on the test methods."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator

from protocols.study.fields import Count, Gap, Length, Name, Number, Section, Whole


class MethodSettings(Section):
    instructions: str
    question: str
    labels: tuple[str, ...]
    """The words for each answer, from answer 1 up."""
    may_change: ClassVar[frozenset[str]] = frozenset({"instructions"})
    """The keys that can be edited once viewers have answered, without making their answers unlike."""

    @property
    def speaks(self) -> bool:
        return False

    @property
    def adaptive(self) -> bool:
        """Whether trials depend on answers."""
        return False

    @property
    def options(self) -> tuple[tuple[int, str], ...]:
        """Each answer's value and label, in the order shown."""
        return tuple(enumerate(self.labels, 1))

    @property
    def sliders(self) -> tuple[str, ...]:
        """The names of the scales on which a mark is slid, if the answer is not one key."""
        return ()


class ComparisonSettings(MethodSettings):
    may_change: ClassVar[frozenset[str]] = frozenset({"instructions", "stimuli", "rest_s", "blocks_per_session"})
    kept: ClassVar[dict[str, object]] = {"training": 0}

    training: Count = 0
    clip_s: Length = 7
    pause_s: Gap = 1
    block_trials: Annotated[Whole, Field(ge=1, le=10_000)] = 32
    rest_s: Gap = 300
    blocks_per_session: Annotated[Whole, Field(ge=1, le=1000)] = 8
    stimuli: tuple[Name, ...] | None = None
    instructions: str = (
        "You will see two versions of the same scene, one after the other.\n\n"
        "Then choose the one that looked more impaired: 1 for the first, 2 for the second. "
        "They are often very alike. If you cannot tell, guess."
    )
    question: str = "Which clip was more impaired?"
    labels: Annotated[tuple[str, ...], Field(min_length=2, max_length=2)] = ("The first", "The second")


Selection = Literal["bayes", "classic", "one-jnd"]


class EaseSettings(ComparisonSettings):
    may_change: ClassVar[frozenset[str]] = ComparisonSettings.may_change | {"informed"}
    kept: ClassVar[dict[str, object]] = ComparisonSettings.kept | {"selection": "classic", "guessing": False}

    selection: Selection = "bayes"
    precision: Annotated[Number, Field(ge=0.05, le=1)] = 0.3
    precision_jnd: Annotated[Number, Field(ge=0, le=10)] = 0.75
    informed: bool = False
    guessing: bool = True
    jnd_step: Annotated[Number, Field(ge=0.1, le=10)] = 1.273
    trials_per_jnd: Annotated[Number, Field(ge=1, le=1000)] = 32
    max_trials: Annotated[Whole, Field(ge=1, le=100_000)] | None = None
    interleave: Annotated[Whole, Field(ge=1, le=100)] = 1
    feedback: Literal["spoken", "shown", "none"] = "spoken"

    @model_validator(mode="before")
    @classmethod
    def _classic_keys_mean_classic(cls, given: object) -> object:
        if isinstance(given, dict) and given.keys() & {"jnd_step", "trials_per_jnd"}:
            return {"selection": "classic", **given}
        return given

    @property
    def speaks(self) -> bool:
        return self.feedback == "spoken"

    @property
    def adaptive(self) -> bool:
        return True


class PairsSettings(ComparisonSettings):
    selection: Literal["all", "adaptive"] = "all"
    repeats: Annotated[Whole, Field(ge=1, le=100)] = 1
    trials: Annotated[Whole, Field(ge=1, le=20_000)] | None = None

    @model_validator(mode="after")
    def _keys_of_this_selection(self) -> "PairsSettings":
        if self.trials and not self.adaptive:
            raise ValueError('has trials, which is for selection = "adaptive"; with all pairs, give repeats')
        return self

    @property
    def adaptive(self) -> bool:
        return self.selection == "adaptive"

    def trials_for(self, clips: int) -> int:
        """How many adaptive trials a viewer gives to a source with this many clips."""
        return self.trials or 3 * clips * self.repeats
