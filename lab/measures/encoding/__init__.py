"""Encode source clips for a codec test, at rates that give all codecs the same range of quality."""
