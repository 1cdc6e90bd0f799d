"""What a sender concludes from SACK blocks (RFC 6675): three SACKed above a hole make it lost."""

from pushout.network.transport.connection import Connection
from pushout.network.transport.rings import Rings


class Scoreboard(Rings):
    def acknowledge(self, slot: int, connection: Connection, below: int) -> int:
        """Forget the segments that a cumulative ACK has passed; returns how many were SACKed."""
        sacked = connection.sacked
        for sequence in range(connection.snd_una, below):
            if self.has(slot, sequence):
                self.flip(slot, sequence)
                connection.sacked -= 1
            else:
                self.arrived(connection, sequence)
        return sacked - connection.sacked

    def sack(self, slot: int, connection: Connection, first: int, end: int) -> None:
        sequence = self.first_missing(slot, first, end)
        while sequence < end:
            self.flip(slot, sequence)
            connection.sacked += 1
            self.arrived(connection, sequence)
            self.rank(connection, sequence)
            sequence = self.first_missing(slot, sequence + 1, end)
        self.mark_lost_below(slot, connection, connection.third_highest)

    def arrived(self, connection: Connection, sequence: int) -> None:
        if sequence < connection.lost_below:
            connection.lost -= 1
        if sequence < connection.resent_below:
            connection.resent -= 1

    def rank(self, connection: Connection, sequence: int) -> None:
        first, second = connection.highest, connection.second_highest
        connection.highest = max(first, sequence)
        connection.second_highest = max(second, min(first, sequence))
        connection.third_highest = max(connection.third_highest, min(second, sequence))

    def mark_lost_below(self, slot: int, connection: Connection, end: int) -> None:
        for sequence in range(max(connection.lost_below, connection.snd_una), end):
            if not self.has(slot, sequence):
                connection.lost += 1
        connection.lost_below = max(connection.lost_below, end)
