"""What `bursts` finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from pushout.model.columns import Int64s, Name
from pushout.model.conversations import Conversation
from pushout.model.results import Result
from pushout.model.scenario import PacketScenario

if TYPE_CHECKING:
    import polars


class Peak(NamedTuple):
    """The fullest window of this length, on the port where that is the most of its line rate."""

    window_ns: int
    port: Name
    start_ns: int
    rate: float  # bits a second, as are the next two
    mean_rate: float | None  # of that port; None if all packets come at one instant
    line_rate: int


class _Sender(NamedTuple):
    source: str
    bytes: int
    queued: int  # of them, those in the queue at its peak


class _Flow(NamedTuple):
    conversation: Conversation
    bytes: int


# Programs unpack these two, so what they gain is no part of the tuple.
class Sender(_Sender):
    steady: bool  # It sends throughout, and alone would never queue.

    def __new__(cls, source: str, bytes: int, queued: int, steady: bool = False) -> Self:
        sender = super().__new__(cls, source, bytes, queued)
        sender.steady = steady
        return sender


class Flow(_Flow):
    queued: int
    steady: bool

    def __new__(
        cls, conversation: Conversation, bytes: int, queued: int = 0, steady: bool = False
    ) -> Self:
        flow = super().__new__(cls, conversation, bytes)
        flow.queued, flow.steady = queued, steady
        return flow


class Pauses(NamedTuple):
    """The pause frames of one sender for one class."""

    sender: str
    priority: int | None  # None stops the whole link.
    frames: int
    resumes: int  # of them, those that end a pause
    first_ns: int
    last_ns: int
    paused_ns: int  # if its link is as fast as the fastest port


class Loss(NamedTuple):
    policy: str
    lost: int  # bytes
    loss: float


class Selection(NamedTuple):
    """A burst's frames in one file, by that file's numbers."""

    file: str
    first_frame: int
    last_frame: int
    filter: str


@dataclass(frozen=True)
class Burst:
    """A port's busy period with unlimited memory. Times count from the input's first frame."""

    port: Name
    start_ns: int
    duration_ns: int  # until its last bit has left
    packets: int
    bytes: int
    peak_queue: int  # bytes of memory
    peak_ns: int
    first_frame: int | None = None
    last_frame: int | None = None
    filter: str | None = None  # for Wireshark; over several files, as if they were joined
    files: tuple[Selection, ...] = ()
    sources: tuple[Sender, ...] = ()  # Most queued come first and steady ones last, as do flows.
    flows: tuple[Flow, ...] = ()
    source_count: int = 0  # with those that are not listed
    flow_count: int = 0
    lost: Mapping[str, int] = field(default_factory=dict)  # bytes, under each policy
    curve: Int64s | None = field(default=None, repr=False, compare=False)  # the queue over time
    peak_bytes: int = 0  # in the queue at its peak, which cells round up to `peak_queue`
    pause_frames: int = 0  # from any sender, while it lasted

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "curve"} | {
            "files": [each._asdict() for each in self.files],
            "sources": [each._asdict() | vars(each) for each in self.sources],
            "flows": [
                each.conversation._asdict() | {"bytes": each.bytes} | vars(each)
                for each in self.flows
            ],
            "lost": dict(self.lost),
        }


@dataclass(frozen=True, eq=False, repr=False)
class Bursts(Result):
    peaks: tuple[Peak, ...]
    bursts: tuple[Burst, ...]  # deepest first
    busy_periods: int  # all of them, down to single packets
    waited: int  # packets that found their port busy
    policies: tuple[Loss, ...]  # none, unless a buffer was given
    scenario: PacketScenario
    seed: int
    pauses: tuple[Pauses, ...] = ()

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.scenario.inputs

    @property
    def parameters(self) -> dict[str, Any]:
        return self.scenario.parameters if self.policies else dict(self.scenario.settings)

    def to_dict(self) -> dict[str, Any]:
        return self.scenario.to_dict() | {
            "notes": list(self.notes),
            "buffer": self.scenario.buffer if self.policies else None,
            "parameters": self.parameters,
            "peaks": [peak._asdict() for peak in self.peaks],
            "busy_periods": self.busy_periods,
            "bursts": [burst.to_dict() for burst in self.bursts],
            "pauses": [each._asdict() for each in self.pauses],
            "policies": [each._asdict() for each in self.policies],
            "open_loop": True,
            "seed": self.seed,
        }

    def to_polars(self) -> "polars.DataFrame":
        """One row for each burst, deepest first."""
        import polars

        keys = ("start_ns", "duration_ns", "packets", "bytes", "peak_queue")
        return polars.DataFrame(
            {"port": str(burst.port)}
            | {key: getattr(burst, key) for key in (*keys, "first_frame", "last_frame")}
            | {"top_source": burst.sources[0].source if burst.sources else None}
            | {f"lost_{policy}": lost for policy, lost in burst.lost.items()}
            for burst in self.bursts
        )

    def __repr__(self) -> str:
        deepest = self.bursts[0]
        return (
            f"<Bursts: the deepest {len(self.bursts):,} of {self.busy_periods:,}, "
            f"up to {deepest.peak_queue:,} bytes at port {deepest.port}>"
        )
