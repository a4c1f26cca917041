"""A folder of anonymous data and results, to share with a paper."""
