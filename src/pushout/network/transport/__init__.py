"""TCP: the two ends of a connection, which find and repair losses."""
