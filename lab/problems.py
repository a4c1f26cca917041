"""What a check found."""

from dataclasses import dataclass, field

from analysis.messages import InputError, counted, log


@dataclass
class Findings:
    """Problems stop a session. Notes say what was done about something unusual."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, *others: "Findings") -> None:
        self.problems = list(dict.fromkeys(problem for found in (self, *others) for problem in found.problems))
        self.notes = list(dict.fromkeys(note for found in (self, *others) for note in found.notes))

    def require_none(self) -> None:
        """Pass the notes on, and stop with all the problems at once."""
        for note in self.notes:
            log.warning(note)
        if self.problems:
            lines = [f"- {problem}" for problem in self.problems]
            raise InputError("\n".join([counted(len(lines), "problem") + ":", *lines]))
