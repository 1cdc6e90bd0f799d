"""Traces made from traces or flows: windows, framing, ports, classes, and packetising."""
