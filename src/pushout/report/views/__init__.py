"""One view for each result: a function that says, in blocks, what the result holds."""
