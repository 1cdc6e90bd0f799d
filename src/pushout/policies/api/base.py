"""The interface of every policy, built in or not. A policy decides; the engine counts."""

from typing import ClassVar, Literal, NamedTuple, Protocol

from pushout.model.switch import SwitchConfig
from pushout.policies.api.plugin import Plugin
from pushout.policies.api.switch import Packet, Switch

NO_PORT = -1


class Leader(Protocol):
    """LQD on the same arrivals as a policy that follows it. Each kind of engine supplies one."""

    def length(self, packet: Packet) -> int:
        """The packet's queue under LQD just after its arrival. Ask once for every arrival."""


class Requirements(NamedTuple):
    """What a policy needs beyond the switch. A subclass needs the same."""

    leader: bool = False  # It reads a `Leader` as `self.lqd`.
    future: bool = False  # It reads ahead in a trace.


class Promises(NamedTuple):
    """What quicker methods may assume of a built-in policy. A subclass promises nothing."""

    is_lqd: bool = False
    monotone: bool = False  # It is memoryless, and shorter queues never make it refuse.
    # The rule by which it can refuse a packet that fits: none, or that of cp, dt or harmonic.
    threshold: Literal["none", "partition", "dynamic", "harmonic", "other"] = "other"


class About(NamedTuple):
    """What `pushout policies` says of a built-in policy, beside its docstring."""

    rule: str
    source: str
    ratio: str = "none known"  # worst-case OPT/policy, in the slotted model


class Policy(Plugin):
    """Subclass this, give parameters as class attributes, and override what you need.

    All methods but `start` are compiled, so they may use numbers, NumPy arrays and plain functions.
    """

    memoryless: bool = False  # a promise that decisions depend on the queues, port and size alone
    evicts_head: ClassVar[bool] = False  # evict the oldest waiting packet, not the newest

    _noun = "policy"
    _base_names = "pushout.Policy"
    _hooks = ("start", "admit", "victim", "changed", "reclaim")
    _about: ClassVar[About | None] = None
    _declared_needs = Requirements()
    _watches = False  # whether the engine needs to call `changed`
    _reclaims: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.memoryless = vars(cls).get("memoryless", False)  # A promise is not inherited.
        cls._watches = cls.changed is not Policy.changed
        cls._reclaims = cls.reclaim is not Policy.reclaim

    def start(self, switch: Switch) -> None:
        """Set up state before a run, as attributes of `self`. This is ordinary Python."""

    def admit(self, switch: Switch, packet: Packet) -> bool:
        """Whether the packet is wanted. It still has to fit."""
        return True

    def victim(self, switch: Switch, packet: Packet) -> int:
        """While a wanted packet does not fit: the port to evict from, or its own to refuse it."""
        return packet.port

    def changed(self, switch: Switch, port: int, amount: int) -> None:
        """A queue has just grown by `amount`, or shrunk if that is negative."""

    def reclaim(self, switch: Switch) -> int:
        """After each instant's events: a port to evict from, until the answer is -1."""
        return NO_PORT

    @property
    def pushes_out(self) -> bool:
        return self._evicts_on_arrival or self._reclaims

    @property
    def _evicts_on_arrival(self) -> bool:
        return type(self).victim is not Policy.victim

    def _for_run(self) -> "Policy":
        """The object that one run may change."""
        return self._copy()

    def _configure_for_run(self, config: SwitchConfig) -> None:
        """Work out, on that object, what a built-in policy's parameters mean for this switch."""


def about(policy: Policy) -> About:
    assert policy._about is not None, "only built-in policies have one"
    return policy._about


def needs(policy: Policy) -> Requirements:
    return policy._declared_needs


def promises(policy: Policy) -> Promises:
    declared: Promises = vars(type(policy)).get("_declared_promises", Promises())
    return declared
