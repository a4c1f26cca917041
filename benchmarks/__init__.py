"""Speed and memory beside a peer in the same run. Run each from the project's root with `python -m`."""
