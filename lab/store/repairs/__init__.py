"""Changes to the record that keep a trace: setting aside, amending and withdrawing."""
