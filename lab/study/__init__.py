"""A study on disk: starting one, opening it and its clips, checks, edits and merging."""
