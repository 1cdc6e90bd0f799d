"""Samples of the delivery rate (draft-cheng-iccrg-delivery-rate-estimation), which BBR needs."""

from pushout.network.congestion.adapter import AckEvent
from pushout.network.transport.linux.connection import LinuxConnection
from pushout.network.transport.linux.flight import Transmission
from pushout.runtime.native import Native


class DeliveryRate(Native):
    def __init__(self, event: AckEvent) -> None:
        self.event = event

    def on_send(self, connection: LinuxConnection, sent: Transmission, now: int) -> None:
        if connection.snd_nxt == connection.snd_una:
            connection.first_sent_time = connection.delivered_time = now
        sent.delivered, sent.delivered_time = connection.delivered, connection.delivered_time
        sent.first_sent_time = connection.first_sent_time
        sent.app_limited = connection.delivered < connection.app_limited

    def on_nothing_to_send(self, connection: LinuxConnection) -> None:
        """Until what is in flight has been delivered, samples understate what the path can do."""
        connection.app_limited = connection.delivered + connection.pipe() + 1

    def on_ack(self, connection: LinuxConnection, delivered: int, now: int) -> None:
        connection.delivered, connection.delivered_time = connection.delivered + delivered, now

    def on_delivered(self, connection: LinuxConnection, sent: Transmission, now: int) -> None:
        """Data is not delivered faster than it was sent, so the longer of the two times counts."""
        event = self.event
        event.sample_segments = connection.delivered - sent.delivered
        event.sample_time = max(sent.xmit_ts - sent.first_sent_time, now - sent.delivered_time)
        event.app_limited, connection.first_sent_time = sent.app_limited, sent.xmit_ts
