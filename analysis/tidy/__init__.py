"""What the columns and rows of tidy tables mean: their schemas, labels, dimensions, stimuli and headings."""
