"""Taking viewers through a study, in any booth: the runner, resuming, progress and the register."""
