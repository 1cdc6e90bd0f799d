"""A document as HTML: one file that works offline, or a cell of a notebook."""
