"""What every analysis may need: array types, files, progress lines, compiling, and rules for ties and many tests."""
