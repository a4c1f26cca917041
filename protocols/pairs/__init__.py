"""Pair comparison among any clips of one source."""
