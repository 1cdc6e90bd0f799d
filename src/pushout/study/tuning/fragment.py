"""A setting as a fragment of SONiC's configuration."""

import math

from pushout.model.sonic import SonicSwitch, own_wred_profile
from pushout.runtime.errors import InputError
from pushout.study.tuning.settings import OFF, AnyScenario, Candidate

_POOL, _PROFILE = "egress_lossy_pool", "egress_lossy_profile"  # SONiC's usual names

Fragment = dict[str, dict[str, dict[str, str]]]


def sonic_fragment(scenario: AnyScenario, setting: Candidate) -> Fragment:
    """A switch's own profiles change in place. For any other, the pool is described as well."""
    if scenario.unit != "bytes":
        raise InputError("SONiC's settings are in bytes, so a fragment needs the packet model")
    config = scenario.preset if isinstance(scenario.preset, SonicSwitch) else None
    classes, fragment = range(scenario.classes.count), Fragment()
    if config:
        queues = [queue.number for queue in config.queues]
        profiles = {
            queue.profile: config.tables["BUFFER_PROFILE"][queue.profile] for queue in config.queues
        }
        names = [queue.profile for queue in config.queues]
    else:
        pool = {"type": "egress", "mode": "dynamic", "size": str(scenario.buffer)}
        fragment["BUFFER_POOL"] = {_POOL: pool}
        queues = list(reversed(classes))
        names = [f"queue{queue}_profile" for queue in queues] if classes[1:] else [_PROFILE]
        profiles = {name: {"pool": _POOL} for name in names}
    fragment["BUFFER_PROFILE"] = {
        name: {
            "pool": profiles[name]["pool"],  # as the switch spells it
            "size": str(setting.values["reserve"][number]),
            "dynamic_th": str(round(math.log2(setting.values["alpha"][number]))),
        }
        for number, name in enumerate(names)
    }
    if "ecn" in setting.options:
        for queue, level in zip(queues, setting.values["ecn"], strict=True):
            _add_marking(fragment, config, queue, level)
    return fragment


def _add_marking(fragment: Fragment, config: SonicSwitch | None, queue: int, level: float) -> None:
    """The queue gets a WRED profile of its own, since its present one may serve others too."""
    name, profile = own_wred_profile(queue), {"ecn": "ecn_none", "wred_green_enable": "false"}
    if level != OFF:
        profile = {"ecn": "ecn_green", "wred_green_enable": "true", "green_drop_probability": "100"}
        profile |= {"green_min_threshold": str(level), "green_max_threshold": str(level)}
    fragment.setdefault("WRED_PROFILE", {})[name] = profile
    if config is None:
        return
    old_style = any(each["pool"].startswith("[") for each in fragment["BUFFER_PROFILE"].values())
    entry = {"wred_profile": f"[WRED_PROFILE|{name}]" if old_style else name}
    for port in config.speeds or (key.split("|")[0] for key in config.tables.get("QUEUE", ())):
        fragment.setdefault("QUEUE", {})[f"{port}|{queue}"] = entry
