"""Which segments a sender knows to have arrived, from cumulative ACKs and SACK blocks."""

from typing import Generic

from pushout.network.transport.context import C
from pushout.network.transport.rings import Rings


class Scoreboard(Rings, Generic[C]):
    """A bit is set for each SACKed segment. Which segments are lost is up to each stack."""

    def acknowledge(self, slot: int, connection: C, below: int) -> int:
        """Forget the segments that a cumulative ACK has passed, and return how many were SACKed."""
        sacked = connection.sacked
        for sequence in range(connection.snd_una, below):
            if self.has(slot, sequence):
                self.flip(slot, sequence)
                connection.sacked -= 1
            else:
                self.arrived(slot, connection, sequence)
        return sacked - connection.sacked

    def sack(self, slot: int, connection: C, first: int, end: int) -> None:
        sequence = self.find(slot, False, max(first, connection.snd_una), end)
        while sequence < end:
            self.flip(slot, sequence)
            connection.sacked += 1
            self.arrived(slot, connection, sequence)
            sequence = self.find(slot, False, sequence + 1, end)

    def arrived(self, slot: int, connection: C, sequence: int) -> None:
        """This is the first news that the segment has arrived."""
        raise NotImplementedError
