"""A setting as a fragment of SONiC's configuration."""

import math

import numpy as np

from pushout.model.sonic import SonicSwitch, own_wred_profile
from pushout.model.units import format_rate
from pushout.network.scenario import NetworkScenario
from pushout.runtime.errors import InputError
from pushout.study.tuning.settings import (
    OFF,
    AnyScenario,
    Candidate,
    ecn_levels,
    lossless_classes,
    nic_rate,
    scales_with_rate,
)

# These are SONiC's usual names.
_POOL, _PROFILE, _LOSSLESS_WRED = "egress_lossy_pool", "egress_lossy_profile", "AZURE_LOSSLESS"
_LOSSLESS_DEFAULTS = "DEFAULT_LOSSLESS_BUFFER_PARAMETER"


class Fragment:
    """A switch's own profiles change in place. For any other, the pool is described as well."""

    def __init__(self, scenario: AnyScenario, setting: Candidate) -> None:
        if scenario.unit != "bytes":
            raise InputError("SONiC's settings are in bytes, so a fragment needs the packet model")
        self.scenario, self.values = scenario, setting.values
        self.config = scenario.preset if isinstance(scenario.preset, SonicSwitch) else None
        self.tables: dict[str, dict[str, dict[str, str]]] = {}
        self.caveats: list[str] = []  # Each is the end of a sentence about the file.
        classes, lossless = range(scenario.classes.count), lossless_classes(scenario)
        self.queues = [each.number for each in self.config.queues] if self.config else classes[::-1]
        lossy = [number for number in classes if number not in lossless]
        if setting.has_lossy:
            self._add_profiles(lossy)
        if setting.has_lossy and "ecn" in setting.options:
            for number in lossy:
                self._add_marking(number)
        if lossless:
            self._add_pfc_alpha()
        if lossless and "ecn" in self.values:
            self._add_lossless_marking(lossless)

    def _set(self, table: str, key: str, fields: dict[str, str]) -> None:
        self.tables.setdefault(table, {})[key] = fields

    def _add_profiles(self, classes: list[int]) -> None:
        if not self.config:
            pool = {"type": "egress", "mode": "dynamic", "size": str(self.scenario.buffer)}
            self._set("BUFFER_POOL", _POOL, pool)
            self.caveats.append(
                "sets a pool's size too, under SONiC's usual names, and binds no queue; with "
                "--switch config_db.json it would change only that switch's own profiles"
            )
        for number in classes:
            name = f"queue{self.queues[number]}_profile" if len(self.queues) > 1 else _PROFILE
            fields = {"pool": _POOL, "size": str(self.values["reserve"][number])}
            if self.config:  # Old files write the pool as a reference, so its spelling is kept.
                name = self.config.queues[number].profile
                fields["pool"] = self.config.tables["BUFFER_PROFILE"][name]["pool"]
            self._set("BUFFER_PROFILE", name, fields | _threshold(self.values["alpha"][number]))

    def _add_marking(self, number: int) -> None:
        """The queue gets a WRED profile of its own, since its present one may serve others too."""
        queue, fields = self.queues[number], self._wred(number)
        name, mode = own_wred_profile(queue), "ecn_green" if fields else "ecn_none"
        switches = {"ecn": mode, "wred_green_enable": "true" if fields else "false"}
        self._set("WRED_PROFILE", name, switches | fields)
        if not (config := self.config):
            return
        profiles = self.tables["BUFFER_PROFILE"].values()
        old_style = any(each["pool"].startswith("[") for each in profiles)
        entry = {"wred_profile": f"[WRED_PROFILE|{name}]" if old_style else name}
        for port in config.speeds or (key.split("|")[0] for key in config.tables.get("QUEUE", ())):
            self._set("QUEUE", f"{port}|{queue}", entry)

    def _add_pfc_alpha(self) -> None:
        """A lossless profile is one with headroom. The dynamic buffer model makes its own."""
        threshold = _threshold(self.values["pfc_alpha"][0])
        tables = self.config.tables if self.config else {_LOSSLESS_DEFAULTS: {"AZURE": {}}}
        profiles = [
            name for name, each in tables.get("BUFFER_PROFILE", {}).items() if "xoff" in each
        ]
        for name in profiles:
            self._set("BUFFER_PROFILE", name, threshold)
        for name in (defaults := tables.get(_LOSSLESS_DEFAULTS, {})):
            self._set(_LOSSLESS_DEFAULTS, name, {"default_dynamic_th": threshold["dynamic_th"]})
        if not (profiles or defaults):
            self.caveats.append("leaves out the PFC alpha, as the switch has no lossless profile")
        if not self.config:
            self.caveats.append(
                "sets the PFC alpha as the default of SONiC's dynamic buffer model; in the "
                "traditional model, set dynamic_th in each pg_lossless profile"
            )
        assert isinstance(self.scenario, NetworkScenario) and self.scenario.lossless
        self.caveats.append("leaves out the headroom, which SONiC derives from cable lengths")
        if np.ptp(self.scenario.lossless.alpha):
            self.caveats.append("has one PFC alpha, where the model gave faster ports a larger one")

    def _add_lossless_marking(self, classes: tuple[int, ...]) -> None:
        """All lossless queues share one WRED profile."""
        first, *others = map(self._wred, classes)
        is_there = not self.config or _LOSSLESS_WRED in self.config.tables.get("WRED_PROFILE", {})
        leaves_out = f"leaves out the ECN levels of {_LOSSLESS_WRED}"
        if not is_there:
            self.caveats.append(f"{leaves_out}, as the switch has no such profile")
        elif not first or any(each != first for each in others):
            self.caveats.append(f"{leaves_out}, as they are off, or differ by class")
        else:
            self._set("WRED_PROFILE", _LOSSLESS_WRED, first)

    def _wred(self, number: int) -> dict[str, str]:
        """Empty if the class marks nothing."""
        scenario, (kmin, kmax) = self.scenario, ecn_levels(self.values, number)
        assert isinstance(scenario, NetworkScenario)
        if kmax == OFF:
            return {}
        percent = 100 * scenario.ecn_by_class[number].pmax if kmin < kmax else 100
        if not math.isclose(percent, round(percent)):
            self.caveats.append("rounds pmax to a whole percentage")
        if scales_with_rate(scenario, number):
            rate = format_rate(nic_rate(scenario))
            self.caveats.append(f"has ECN levels for {rate}, which the model scaled to each port")
        return {
            "green_drop_probability": str(round(percent)),
            "green_min_threshold": str(kmin),
            "green_max_threshold": str(kmax),
        }


def _threshold(alpha: float) -> dict[str, str]:
    return {"dynamic_th": str(round(math.log2(alpha)))}
