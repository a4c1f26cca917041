"""Move rows between databases. The schema says which tables there are, so that none can be forgotten."""
