"""The rules of each test method, as state machines that know no window, clock, video or database."""
