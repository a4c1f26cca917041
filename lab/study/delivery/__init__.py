"""How a study's clips reach a browser: in which form, with what loss, and at what size."""
