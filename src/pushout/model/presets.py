"""Real switch chips, each as one shared memory."""

from dataclasses import dataclass, replace

from pushout.model.spec import parse_spec
from pushout.runtime.errors import InputError, suggest

LOSSY_DYNAMIC_TH = 3  # what SONiC gives a queue of the lossy pool, on each of these chips


@dataclass(frozen=True)
class Preset:
    name: str
    ports: int
    rate: str
    buffer: int  # bytes: the pool in use
    cell: int  # bytes
    memory: str  # which of the chip's several memory figures `buffer` is
    pools: dict[str, int]  # bytes of the lossless pool and of the lossy one
    descriptor: int = 0  # bytes stored with each packet, before rounding to cells
    pool: str = "lossless"


_MEMORY = {"lossless": "SONiC's lossless pool", "lossy": "SONiC's egress_lossy_pool"}
_QUARTERS = ", as if one memory; the chip has four, so one queue can really reach a quarter"


def _chip(
    name: str,
    rate: str,
    lossless: int,
    lossy: int,
    cell: int,
    descriptor: int = 0,
    remark: str = "",
) -> Preset:
    pools = {"lossless": lossless, "lossy": lossy}
    return Preset(name, 32, rate, lossless, cell, _MEMORY["lossless"] + remark, pools, descriptor)


_CHIPS = (
    _chip("trident2", "40Gbps", 12_766_208, 7_326_924, 208, descriptor=64),
    _chip("trident3", "100Gbps", 32_712_448, 24_709_632, 256),
    _chip("tomahawk", "100Gbps", 15_982_720, 9_243_812, 208, descriptor=64, remark=_QUARTERS),
    _chip("spectrum", "100Gbps", 13_945_824, 3_302_912, 96),
    _chip("spectrum2", "200Gbps", 34_287_552, 11_622_400, 144),
    _chip("spectrum3", "400Gbps", 60_817_392, 20_627_456, 144),
)
PRESETS = {chip.name: chip for chip in _CHIPS}


def find_preset(spec: str | Preset) -> Preset:
    """From a name, or `name:pool=lossy`. A switch that was read from a file stays as it is."""
    if isinstance(spec, Preset):
        return spec
    name, parameters = parse_spec(str(spec), "switch")
    key = "".join(filter(str.isalnum, name.lower()))
    if key not in PRESETS:
        raise InputError(f'no switch preset is called "{name}"; {suggest(key, PRESETS)}')
    preset = PRESETS[key]
    pool = parameters.pop("pool", preset.pool).lower()
    if parameters:
        other = next(iter(parameters))
        raise InputError(f'a switch preset has no parameter "{other}"; try {key}:pool=lossy')
    if pool not in preset.pools:
        raise InputError(f'the switch\'s pool is "{pool}"; {suggest(pool, preset.pools)}')
    memory = preset.memory.replace(_MEMORY[preset.pool], _MEMORY[pool])
    return replace(preset, buffer=preset.pools[pool], memory=memory, pool=pool)
