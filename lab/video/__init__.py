"""Decode, check, blend and encode clips."""
