"""Watch a stream's quality as it plays, and correct it."""
