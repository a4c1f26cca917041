"""Where a viewer sits: a window, paper forms, or a simulation. Each is a `lab.session.booth.Booth`, or feeds one."""
