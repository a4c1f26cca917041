"""Each analysis, declared once for the command, the Python function, the report and `publish`."""
