"""The Linux stack, with a file for each mechanism. Its constants are in real time."""
