"""Memory is handed out in cells."""


class InCells:
    """A part of whatever needs a packet's share of the memory, compiled or not."""

    cell: int  # bytes
    descriptor: int  # bytes in memory with each packet

    def footprint(self, length: int) -> int:
        """The bytes of memory that a packet takes: whole cells."""
        size = length + self.descriptor
        return size if self.cell == 1 else (size + self.cell - 1) // self.cell * self.cell
