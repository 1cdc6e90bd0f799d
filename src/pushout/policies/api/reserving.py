"""A reservation for each queue, with the rest shared: the base of `dt` and `static`."""

from pushout.model.switch import SwitchConfig
from pushout.policies.api.base import Policy
from pushout.policies.api.by_class import ByClass, amounts, written
from pushout.policies.api.parameters import amount
from pushout.policies.api.switch import Packet, Switch
from pushout.runtime.errors import InputError


class ReservationsTooLarge(InputError):
    """The buffer is too small for the policy to be set up at all."""


class Reserving(Policy):
    """A queue fills its reservation first, and gives shared memory back first."""

    reserve: int | str = 0
    reserves: str | None = None
    set_aside: int | str | None = None  # all that is not shared, if idle queues reserve too

    owned: ByClass[int]  # the reservation, in the buffer's unit
    unused: int  # shared memory that is free
    reserving: bool
    _whole = 0  # the buffer at the start, some of which lossless classes may take

    def _check(self) -> None:
        super()._check()
        self._gather("reserves", into="reserve")

    def _gather(self, plural: str, into: str) -> None:
        """A size is never a fraction, so one parameter can hold either spelling."""
        if (each := written(getattr(self, plural))) is not None:
            if getattr(self, into) != getattr(type(self), into):
                raise InputError(f"give {self.name} either {into} or {plural}, not both")
            vars(self).update({into: each, plural: None})

    def _configure_for_run(self, config: SwitchConfig) -> None:
        super()._configure_for_run(config)
        self.owned = amounts(self.reserve, f"reserve of {self.name}", config)
        each = sum(self.owned.values.tolist())
        ports = config.queues // self.owned.count if each else 0
        aside = amount(self.set_aside or 0, f"set_aside of {self.name}", config)
        self.unused = config.buffer - max(each * ports, aside)
        self._whole = config.buffer
        self.reserving = each > 0 or aside > 0
        self._watches = self.reserving or type(self).changed is not Reserving.changed
        if aside > config.buffer:
            raise ReservationsTooLarge(
                f"under {self.label} the switch's queues reserve {aside:,} {config.unit}, more "
                f"than the buffer of {config.buffer:,}"
            )
        if self.unused < 0:
            raise ReservationsTooLarge(
                f"{self.label} reserves {each:,} {config.unit} for each of "
                f"{ports:,} ports, more than the buffer of {config.buffer:,}"
            )

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        beyond = switch.queue[port] - self.owned.of(port)
        self.unused -= max(beyond, 0) - max(beyond - amount, 0)

    def shared_free(self, switch: Switch) -> int:
        if self.reserving:
            return self.unused - max(self._whole - switch.buffer, 0)
        return switch.free

    def fits(self, switch: Switch, packet: Packet) -> bool:
        """Whether shared memory has room for what the reservation cannot take."""
        spare = max(self.owned.of(packet.port) - switch.queue[packet.port], 0)
        return bool(packet.size <= spare + self.shared_free(switch))
