"""`--switch config_db.json`: what SONiC's tables say of the queues that the traffic takes."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from pushout.model.flows import in_natural_order
from pushout.model.sonic import SonicQueue, SonicSwitch, own_wred_profile
from pushout.model.spec import parse_spec
from pushout.model.switch import Classes
from pushout.readers.sonic.tables import ConfigDb, Entry, parse_queues, reference, references
from pushout.runtime.errors import InputError, suggest
from pushout.runtime.notes import warn

_IN_FILE = re.compile(r"(.+?\.json)(:.*)?", re.IGNORECASE | re.DOTALL)
_PARAMETERS = ("queues", "load")
_USUAL_PROFILES = ("q_lossy_profile", "egress_lossy_profile")  # With both, the second is a port's.
_PORT_LISTS = ("BUFFER_PORT_EGRESS_PROFILE_LIST", "BUFFER_PORT_INGRESS_PROFILE_LIST")
_LEFT_OUT = {
    "BUFFER_PG": "admission at ingress and pause frames",
    "BUFFER_PORT_EGRESS_PROFILE_LIST": "limits on whole ports",
    "WRED_PROFILE": "early drops",
    "PORTCHANNEL": "port channels",
}


def names_config(given: Any) -> bool:
    """Whether `--switch` names a file, and not a chip."""
    if not isinstance(given, str):
        return isinstance(given, os.PathLike)
    return bool(_IN_FILE.fullmatch(given.strip()) or re.match(r"[^:]*[./]", given))


def read_sonic(given: Any, locate: Callable[[str], str] = os.fspath) -> SonicSwitch:
    """From `config_db.json`, or `config_db.json:queues=5/1,load=tuned.json`."""
    spec = os.fspath(given).strip()
    found = _IN_FILE.fullmatch(spec)
    path = found[1] if found else spec
    parameters = parse_spec(spec.removeprefix(path), "switch")[1]
    if unknown := sorted(parameters.keys() - set(_PARAMETERS)):
        way_out = suggest(unknown[0], _PARAMETERS)
        raise InputError(f'a switch\'s file has no parameter "{unknown[0]:.40}"; {way_out}')
    files = [locate(name) for name in (path, parameters.get("load")) if name]
    config = ConfigDb(files)
    if not (config["BUFFER_POOL"] and config["BUFFER_PROFILE"]):
        raise config.error(
            "it lacks BUFFER_POOL or BUFFER_PROFILE; give the whole config_db.json of one chip, or "
            f"add a fragment to that, as in config_db.json:load={os.path.basename(path)}"
        )

    speeds, by_dscp = _speeds(config), _queues_by_dscp(config)
    numbers = parse_queues(parameters.get("queues", str(by_dscp.get("0", 0))))
    users = _users(config)
    queues = tuple(_queue(config, number, speeds, users) for number in numbers)
    pool, *other_pools = {_pool_of(config, queue.profile) for queue in queues}
    if other_pools:
        raise config.error("these queues lie in different pools; choose queues of one")
    pools = {
        name: config.number("BUFFER_POOL", name, "size")
        for name, entry in config["BUFFER_POOL"].items()
        if "size" in entry
    }
    others = users.keys() - {queue.profile for queue in queues}
    classes = {dscp: numbers.index(queue) for dscp, queue in by_dscp.items() if queue in numbers}
    _warn_of_what_is_left_out(config, numbers)
    return SonicSwitch(
        name=spec,
        ports=len(speeds),
        rate=f"{_commonest(speeds.values())}bps" if speeds else "",
        buffer=pools.get(pool, 0),
        cell=1,
        memory=pool,
        pools=pools,
        pool=pool,
        queues=queues,
        reserved_by_others=sum(
            users[name] * config.number("BUFFER_PROFILE", name, "size")
            for name in others
            if _pool_of(config, name) == pool
        ),
        speeds=speeds,
        service=_service(config, numbers, speeds) if len(numbers) > 1 else None,
        class_map=classes | {"*": classes.get("0", len(numbers) - 1)} if classes else {},
        files=tuple(files),
        tables=config.tables,
    )


def _commonest(values: Iterable[Any]) -> Any:
    return next((value for value, _ in Counter(values).most_common(1)), None)


def _speeds(config: ConfigDb) -> dict[str, int]:
    """A file in which no port is up is taken to describe a switch with all of them up."""
    ports = config["PORT"]
    up = [name for name in ports if str(ports[name].get("admin_status")).lower() == "up"]
    in_order = in_natural_order(up or list(ports))[1]
    return {name: config.number("PORT", name, "speed", 1, 10**7) * 10**6 for name in in_order}


def _queues_by_dscp(config: ConfigDb) -> dict[str, int]:
    """Through the maps that most ports have."""

    def chosen(table: str) -> str:
        if not config[table]:
            return ""
        names = (reference(entry, table.lower()) for entry in config["PORT_QOS_MAP"].values())
        return _commonest(filter(None, names)) or next(iter(config[table]))

    to_class, to_queue = chosen("DSCP_TO_TC_MAP"), chosen("TC_TO_QUEUE_MAP")
    classes = config.entry("DSCP_TO_TC_MAP", to_class) if to_class else {}
    if not to_queue:
        return {dscp: config.number("DSCP_TO_TC_MAP", to_class, dscp) for dscp in classes}
    return {
        dscp: config.number("TC_TO_QUEUE_MAP", to_queue, str(number))
        for dscp, number in classes.items()
        if str(number) in config.entry("TC_TO_QUEUE_MAP", to_queue)
    }


def _users(config: ConfigDb) -> Counter[str]:
    """How many times each profile's reservation is made."""
    users = Counter(
        reference(entry, "profile")
        for table in ("BUFFER_QUEUE", "BUFFER_PG")
        for _, _, entry in config.by_queue(table)
    )
    for table in _PORT_LISTS:
        for ports, entry in config[table].items():
            users.update(dict.fromkeys(references(entry.get("profile_list")), ports.count(",") + 1))
    return Counter(
        {name: count for name, count in users.items() if name in config["BUFFER_PROFILE"]}
    )


def _pool_of(config: ConfigDb, profile: str) -> str:
    pool = reference(config.entry("BUFFER_PROFILE", profile), "pool")
    config.entry("BUFFER_POOL", pool)
    return pool


def _bound(config: ConfigDb, table: str, field: str, number: int, up: Mapping[str, int]) -> str:
    """What this queue refers to on most of the ports that are up."""
    by_port: dict[str, Entry] = {}
    for port, index, entry in config.by_queue(table):
        if index == number and (port in up or not up) and port != "CPU":
            by_port[port] = {**by_port.get(port, {}), **entry}
    names = [reference(entry, field) for entry in by_port.values()]
    in_use = [name for name in names if not name.endswith("_zero_profile")] or names
    usual: str = _commonest(in_use) or ""
    if others := len(in_use) - in_use.count(usual):
        warn(
            f"{config.name}: the {field} of queue {number} differs on {others:,} of "
            f"{len(in_use):,} ports; all are given the commonest, {usual or 'none'}"
        )
    return usual


def _queue(config: ConfigDb, number: int, up: Mapping[str, int], users: Counter[str]) -> SonicQueue:
    if not config["BUFFER_QUEUE"]:
        profile = _unbound_profile(config)
    elif not (profile := _bound(config, "BUFFER_QUEUE", "profile", number, up)):
        raise config.error(f"queue {number} has no profile; choose another, as in :queues=0")
    if "dynamic_th" not in config.entry("BUFFER_PROFILE", profile):
        raise config.error(
            f"queue {number} has {profile:.60}, which has no dynamic_th; choose another, as in "
            ":queues=0, or describe the switch with --buffer, --rate and --policy static"
        )
    return SonicQueue(
        number,
        profile,
        dynamic_th=config.number("BUFFER_PROFILE", profile, "dynamic_th", -8, 7),
        reserve=config.number("BUFFER_PROFILE", profile, "size"),
        users=users[profile],
        ecn=_ecn(config, number, up),
    )


def _unbound_profile(config: ConfigDb) -> str:
    egress = [
        name
        for name in config["BUFFER_PROFILE"]
        if config["BUFFER_POOL"][_pool_of(config, name)].get("type") != "ingress"
    ]
    found = [name for name in _USUAL_PROFILES if name in egress][:1] or egress
    if len(found) != 1:
        raise config.error(f"no BUFFER_QUEUE says which of {len(found)} egress profiles is in use")
    return found[0]


def _ecn(config: ConfigDb, number: int, up: Mapping[str, int]) -> int | None:
    name = own_wred_profile(number)
    if config["QUEUE"]:
        name = _bound(config, "QUEUE", "wred_profile", number, up)
    elif name not in config["WRED_PROFILE"]:
        return None
    mode = str(config.entry("WRED_PROFILE", name).get("ecn")) if name else ""
    if mode != "ecn_all" and "green" not in mode:
        return 0
    return config.number("WRED_PROFILE", name, "green_max_threshold")


def _service(config: ConfigDb, numbers: Sequence[int], up: Mapping[str, int]) -> str | None:
    names = [_bound(config, "QUEUE", "scheduler", number, up) for number in numbers]
    if not all(names):
        return None
    strict = [config.entry("SCHEDULER", name).get("type") == "STRICT" for name in names]
    if not any(strict):
        weights = (config.number("SCHEDULER", name, "weight", 1) for name in names)
        return Classes(len(names), tuple(weights)).service
    if not all(strict[:-1]):
        warn(f"{config.name}: only some queues are strict; all are served by priority, as listed")
    return "priority"


def _warn_of_what_is_left_out(config: ConfigDb, numbers: Sequence[int]) -> None:
    left_out = ["the traffic of other queues"]
    left_out += [f"{what} ({table})" for table, what in _LEFT_OUT.items() if config[table]]
    warn(
        f"{config.name}: all traffic takes queue {' or '.join(map(str, numbers))}. Left out: "
        f"{'; '.join(left_out)}"
    )
