"""What every analysis may need: array types, files, progress lines, compiling, kept results and ties."""
