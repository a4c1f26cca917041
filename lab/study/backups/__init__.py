"""Back a study up: its database alone, or all that it needs to run elsewhere."""
