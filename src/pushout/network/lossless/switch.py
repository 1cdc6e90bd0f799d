"""A switch with lossless classes, which are admitted by ingress, beside lossy ones."""

from pushout.model.flows import NONE
from pushout.network.fabric.segments import Segment
from pushout.network.fabric.switches import NetworkSwitch
from pushout.network.fabric.wire import HANDLE_BITS
from pushout.network.lossless.state import LosslessQueueState
from pushout.policies.api.base import Policy
from pushout.policies.api.switch import UNKNOWN, Packet, Switch
from pushout.runtime.primitives import rarely


class LosslessSwitch(NetworkSwitch):
    """The policy decides on lossy packets, and names those that make way for lossless ones."""

    state: LosslessQueueState

    def __init__(self, state: LosslessQueueState, policy: Policy, seed: int, logged: int) -> None:
        super().__init__(state, policy, seed, logged)
        self.memory, self.switch = state.lossy, Switch(state.lossy, seed)

    def has_room(self, arrivals: int) -> bool:
        """Each arrival may cause a pause frame, and each pause a resume frame."""
        fabric = self.state.fabric
        fabric.wanted = 2 * arrivals + self.state.pausing
        return fabric.segments.free >= fabric.wanted

    def announce(self, port: int, amount: int) -> None:
        if self.policy._watches and not self.state.is_lossless[port]:
            self.policy.changed(self.switch, port, amount)

    def on_arrival(self, handle: int, now: int) -> None:
        state, segment = self.state, self.state.fabric.segments[handle]
        state.move_to(now)
        self.memory.now = now
        if rarely(segment.port == NONE):
            state.obey(handle)
            return
        queue = self.queue_of(segment, now)
        source = (segment.ingress - state.first_port) * state.classes + segment.priority
        self.describe(segment)
        state.fabric.aim(segment, segment.port)
        if state.is_lossless[queue]:
            self.receive_lossless(source, queue, handle, segment)
        else:
            self.receive_lossy(source, queue, handle, segment)

    def receive_lossy(self, source: int, queue: int, handle: int, segment: Segment) -> None:
        state, now = self.state, self.memory.now
        if self.memory.ingress == UNKNOWN:  # Then there is no PFC, so any queue can stand for it.
            source = queue
        found, admitted = int(self.memory.queue[queue]), False
        if state.ingress.admits_lossy(source):
            admitted = self.receive(now, queue, source << HANDLE_BITS | handle, segment.length)
        else:
            state.refuse(queue, handle, segment.length)
            state.row += 1
        if admitted:
            state.ingress.charge_lossy(source, state.footprint(segment.length))
            self.mark_tcp(segment, queue, found)

    def mark_tcp(self, segment: Segment, queue: int, found: int) -> None:
        state = self.state
        if state.marker.may_mark(queue, found) and segment.ecn and not state.is_rdma[segment.flow]:
            state.consider_mark(segment, queue, found)

    def receive_lossless(self, source: int, queue: int, handle: int, segment: Segment) -> None:
        state, ingress = self.state, self.state.ingress
        size, found = state.footprint(segment.length), int(state.memory.queue[queue])
        growth = ingress.shared(source, size) - ingress.shared(source, 0)
        state.row += 1
        if ingress.is_within_threshold(source, size) and self.fits(queue, growth):
            ingress.charge(source, size)
        elif ingress.has_headroom(source, size):
            ingress.charge_headroom(source, size)
        else:
            state.refuse(queue, handle, segment.length)
            return
        self.mark_tcp(segment, queue, found)
        state.enqueue(queue, source << HANDLE_BITS | handle, segment.length, size)
        state.note_fed(source, queue, handle)
        self.unsettled = True
        if rarely(ingress.should_pause(source)) and not state.is_pausing[source]:
            state.pause_upstream(source)

    def fits(self, queue: int, growth: int) -> bool:
        """Whether the pool has so many bytes free, once the policy has pushed out what it will."""
        if rarely(self.memory.occupancy + growth > self.memory.buffer):
            return self.evict_for(Packet(queue, growth, self.state.row - 1, 0))
        return True
