"""What a check found."""

from dataclasses import dataclass, field

from analysis.messages import InputError, counted, log


@dataclass
class Findings:
    """Problems stop a session. Notes say what was done about something unusual."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        self.problems = list(dict.fromkeys(self.problems + other.problems))
        self.notes = list(dict.fromkeys(self.notes + other.notes))

    def require_none(self) -> None:
        """Pass the notes on, and stop with all the problems at once."""
        for note in self.notes:
            log.warning(note)
        if self.problems:
            lines = [f"- {problem}" for problem in self.problems]
            raise InputError("\n".join([counted(len(lines), "problem") + ":", *lines]))
