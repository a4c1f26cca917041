"""An example study, from drawn scenes to a report."""
