"""`--port-map` files: a prefix or a name, and its port, on each line."""

import ipaddress
import re

from pushout.model import limits
from pushout.readers.inputs import Origin
from pushout.readers.numbers import CellError, quoted
from pushout.readers.pairs import MapFormat, read_pairs
from pushout.readers.tables.destinations import Destinations, ip_address
from pushout.readers.tables.names import PLAIN_PORT
from pushout.readers.text import open_text
from pushout.runtime.errors import InputError
from pushout.traffic.ports import is_group

_PORT = f"(egress|output|out|switch)?({PLAIN_PORT}|interface)"
_KEY = (
    "(dst|dest|destination|ip)?(prefix|network|subnet|cidr|address|addr|ip|host|hostname|name)?"
    "|prefixorname"
)
_EXAMPLE = "expected a prefix or a name and then its port, as in 10.1.0.0/16,3"
_FORMAT = MapFormat(
    "port map", _KEY, (_PORT,), lambda text: _prefix_like(text) or ip_address(text), _EXAMPLE
)


def read_port_map(path: Origin) -> dict[str, str | list[str]]:
    """Prefixes, addresses and names, written as in a trace, and the port of each.

    A multicast group that has several lines has a list of ports.
    """
    mapping: dict[str, dict[str, None]] = {}
    with open_text(path) as text:
        keys = Destinations(text.name, "the destination", of_ports=True)
        ports = Destinations(text.name, "the port", of_ports=True)
        for number, key, port in read_pairs(text, _FORMAT):
            try:
                if _prefix(port) or (ip_address(port) and key.isdigit()):
                    raise CellError(f"the port comes first; {_EXAMPLE}")
                if "#" in port:
                    raise CellError(f"the port is {quoted(port)}; put spaces round a comment's #")
                key = _prefix(key) or keys.names[keys.value(key)]
                port = ports.names[ports.value(port)]
            except CellError as error:
                raise text.error(number, str(error)) from None
            above = mapping.setdefault(key, {})
            if above and port not in above and not is_group(key):
                raise text.error(
                    number,
                    f"{key} goes to port {port}, but above to {next(iter(above))}; only a "
                    "multicast group may have several",
                )
            above[port] = None
            if len(mapping) > limits.MAX_PORTS:
                raise text.error(number, f"past the limit of {limits.MAX_PORTS:,} entries")
    if not mapping:
        raise InputError(f"{text.name} maps nothing to a port; {_EXAMPLE}")
    return {key: list(to) if len(to) > 1 else next(iter(to)) for key, to in mapping.items()}


def _prefix_like(text: str) -> bool:
    return bool(re.fullmatch(r"(\d+\.[\d.]+|[\da-f]*:[\da-f:.]*)/.*", text, re.IGNORECASE))


def _prefix(text: str) -> str | None:
    if not _prefix_like(text):
        if re.fullmatch(r"[\d.*]+\.\*", text):
            raise CellError(f"{quoted(text)} has a wildcard; write a prefix, such as 10.1.0.0/16")
        if re.fullmatch(r"\d+\.[\d.]+\s*-\s*[\d.]+|\d+(\.\d+){1,2}\.?", text):
            raise CellError(f"{quoted(text)} is no address; write a prefix, such as 10.1.0.0/16")
        return None
    try:
        return str(ipaddress.ip_network(text, strict=False))
    except ValueError:
        raise CellError(f"{quoted(text)} is no prefix; expected one like 10.1.0.0/16") from None
