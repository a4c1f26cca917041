"""One self-contained HTML page of results. `lab.api.report` is its public entry."""
