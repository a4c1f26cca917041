"""The tests of a viewer's sight: visual acuity and colour vision. They screen viewers, and are not clinical tests."""
