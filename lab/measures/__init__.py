"""Objective measures of files and of a study's clips."""
