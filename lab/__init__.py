"""All that touches the world: video, window, database, command line. Programs import `lab.api`."""
