"""Voting on paper."""
