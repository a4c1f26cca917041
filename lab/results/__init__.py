"""Tidy tables from a study or a file, and what is made from them: the report, samples and factors."""
