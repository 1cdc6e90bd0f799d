"""Hosts whose NICs obey pauses: with RDMA alone, or with TCP beside it."""

from typing import Any

import numpy as np

from pushout.model.flows import NONE
from pushout.network.congestion import Control
from pushout.network.fabric.segments import ACK, DATA, NO_HANDLE, PAUSE, START
from pushout.network.transport.endpoints import Endpoints
from pushout.network.transport.rdma.queue_pair import QueuePair
from pushout.network.transport.rdma.requester import Requester
from pushout.network.transport.rdma.responder import Responder
from pushout.network.transport.tcp import TcpEndpoints
from pushout.runtime.primitives import rarely

_BURST = 2  # segments for one event: a timer's signal, and a packet


class RdmaEndpoints(Endpoints[QueuePair]):
    """A free link takes the oldest reply, and otherwise the next queue pair's packet."""

    def __init__(self, requester: Requester, responder: Responder, acks_ignore_pause: bool) -> None:
        super().__init__(requester.transport, _BURST, awaits_link=True)
        self.requester, self.responder, self.nics = requester, responder, requester.nics
        self.acks_ignore_pause = acks_ignore_pause

    def grow_segments(self, size: int) -> None:
        self.requester.telemetry.grow_segments(size)

    def grow_connections(self, size: int) -> None:
        self.requester.telemetry.grow_connections(size)
        self.requester.grow_to(size)

    def running_control(self) -> Control | None:
        adapter = self.requester.controls.culprit()
        return adapter.controls.blank if adapter else None

    def on_arrival(self, handle: int, now: int) -> int:
        self.on_rdma_arrival(handle, now)
        return NONE

    def on_rdma_arrival(self, handle: int, now: int) -> None:
        segments = self.transport.fabric.segments
        segment = segments[handle]
        kind, slot = segment.kind, segment.slot
        if rarely(kind >= PAUSE):
            self.obey(handle, now)
            return
        pair = self.transport.connections[slot]
        if self.is_current(segment, pair, now):
            if kind == DATA:
                self.responder.on_data(pair, segment, handle, now)
                return
            if kind == ACK:
                self.requester.on_ack(slot, pair, segment, handle, now)
            elif kind == START:
                self.requester.on_start(slot, pair, now)
            else:
                self.requester.on_timer(slot, pair, now)
        segments.give_back(handle)

    def obey(self, handle: int, now: int) -> None:
        pauses = self.nics.pauses
        host, priority = divmod(pauses.obey(handle, now), pauses.classes)
        if not pauses.is_paused(host, priority):
            self.nics.wake(host, now)

    def on_link_free(self, host: int, now: int) -> int:
        self.nics.free_link(host, now)
        if not self.send_reply(host):
            self.send_rdma(host, now)
        return NONE

    def send_reply(self, host: int) -> bool:
        paused = 0 if self.acks_ignore_pause else int(self.nics.pauses.paused[host])
        handle = self.nics.replies.take_oldest(host, paused)
        if handle != NO_HANDLE:
            self.nics.put_on_link(host, handle)
        return handle != NO_HANDLE

    def send_rdma(self, host: int, now: int) -> bool:
        slot = self.requester.arbiter.choose(host, now)
        if slot != NONE:
            handle = self.requester.send(slot, self.transport.connections[slot], now)
            self.nics.put_on_link(host, handle)
        return slot != NONE


class MixedEndpoints(RdmaEndpoints):
    """After the replies, TCP and RDMA take turns on the link, a packet each."""

    def __init__(
        self,
        requester: Requester,
        responder: Responder,
        acks_ignore_pause: bool,
        tcp: TcpEndpoints[Any],
        is_rdma: np.ndarray,
    ) -> None:
        super().__init__(requester, responder, acks_ignore_pause)
        self.tcp, self.is_rdma, self.burst = tcp, is_rdma, tcp.burst + _BURST
        self.sent_tcp_last = np.zeros(len(self.nics.head), dtype=bool)

    def protocol_has_room(self) -> bool:
        return self.tcp.protocol_has_room()

    def make_room(self) -> None:
        self.tcp.make_room()

    def grow_segments(self, size: int) -> None:
        super().grow_segments(size)
        self.tcp.grow_segments(size)

    def grow_connections(self, size: int) -> None:
        super().grow_connections(size)
        self.tcp.grow_connections(size)

    def running_control(self) -> Control | None:
        return super().running_control() or self.tcp.running_control()

    def transmit(self, slot: int, now: int) -> None:
        self.tcp.transmit(slot, now)

    def on_arrival(self, handle: int, now: int) -> int:
        segment = self.transport.fabric.segments[handle]
        if segment.kind < PAUSE and not self.is_rdma[segment.flow]:
            return self.tcp.on_arrival(handle, now)
        self.on_rdma_arrival(handle, now)
        return NONE

    def on_link_free(self, host: int, now: int) -> int:
        nics, ready = self.nics, NONE
        handle = nics.free_link(host, now)
        if handle != NO_HANDLE and not self.is_rdma[nics.fabric.segments[handle].flow]:
            nics.queued[host] -= nics.fabric.segments[handle].length
            if self.transport.small_queues:
                ready = self.tcp.on_departure(handle)
        if not self.send_reply(host):
            has_tcp = nics.tcp.waiting[host] & ~nics.pauses.paused[host] != 0
            tcp_first = has_tcp and not self.sent_tcp_last[host]
            sends_tcp = (tcp_first or not self.send_rdma(host, now)) and has_tcp
            self.sent_tcp_last[host] = sends_tcp
            if sends_tcp:
                self.send_tcp(host)
        return ready

    def send_tcp(self, host: int) -> None:
        nics, pauses = self.nics, self.nics.pauses
        nics.head[host] = handle = nics.tcp.take_oldest(host, int(pauses.paused[host]))
        nics.start_next(host)
        segment = nics.fabric.segments[handle]
        if segment.kind == DATA:
            queue = host * pauses.classes + segment.priority
            pauses.note_wait(segment.flow, queue, segment.queued_at)
