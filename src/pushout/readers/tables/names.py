"""What a column's name says about it."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

TIME_UNITS: dict[str, int | Decimal] = {
    "s": 10**9,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
    "ps": Decimal("0.001"),
}
_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|millisec(ond)?s?",
    "us": "[uμ]s|[uμ]secs?|micros|microsec(ond)?s?",
    "ns": "ns|nsecs?|nanos?|nanosec(ond)?s?",
    "ps": "ps|psecs?|picosec(ond)?s?",
    "bytes": "b|bytes?|octets?",
    "bits": "bits?",
}
_OTHER_UNITS = r"min(ute)?s?|h|hours?|days?|ticks|cycles|[kmg]i?(b|bytes?|bits?)|words|cells|flits"
_REMARKS = r"utc|gmt|local|epoch|unix|rel(ative)?|abs(olute)?|wire|in|on|since|start|1970"

_OF = "(packet|pkt|frame|arrival|capture|rx|event|sim)?"
_TIME = "(time|timestamp|ts)"
_SINCE = "(epoch|unix|rel|relative|elapsed|since(start|epoch|first.*|reference.*))"
_DST = "(dst|dest|destination)"
_SIZE = "(len|length|size)"

# For each role, the names that it goes by, best first. Names of one rank are equally good.
PLAIN_PORT = "(port|queue)(id|no|number|name|index)?|ports|output|egress"
TRANSPORT_PORT = f"{_DST}port|dport"
IPV6 = f"ipv?6{_DST}(host|addr)?|{_DST}ipv?6"
IP_LENGTH = f"ip(total)?{_SIZE}|total{_SIZE}"
PACKET_ROLES = {
    "step": ["(time)?(step|slot)s?(no|number|index|id)?", "tick|round|cycle"],
    "time": [
        "frametimeepoch",
        "frametimerelative",
        f"{_OF}({_SINCE}{_TIME}?|{_TIME}{_SINCE})",
        f"{_OF}(abs|absolute|utc|cls|date)?{_TIME}(utc|ofday)?|dateandtime|arrival",
        "t|s|ms|us|ns|date|start(time)?",
    ],
    "delta": [
        "frametimedeltadisplayed|deltatimedisplayed",
        "(frame)?(time)?(delta|diff|gap)(time|t)?|iat|inter(arrival|packet)(time|gap)?"
        "|time(since|from)prev.*",
    ],
    "destination": [
        "(egress|output|out|switch)(port|interface|if|queue)(id|no|number|name|index)?",
        f"ip(v?4)?{_DST}(addr|address)?",
        f"{_DST}(ip|ipv?4)(addr|address)?|daddr|dip|idresp",
        f"(ip)?{_DST}(addr|address|host|hostname|node|id)",
        f"(def|net|res|unres)?{_DST}",
        IPV6,
        "to|receiver|target",
        f"(eth|mac|hw|wlan){_DST}|{_DST}mac(addr|address)?|dmac",
        PLAIN_PORT,
        TRANSPORT_PORT,
    ],
    "length": [
        f"(frame|wire|orig|original)({_SIZE}|bytes)|(frame)?({_SIZE}|bytes)on(the)?wire",
        f"(packet|pkt)({_SIZE}|bytes)",
        "len|length",
        "size|(n|num)?(bytes|bits)",
        IP_LENGTH,
    ],
    "count": [
        "(packet|pkt|cell)?(counts?|cnt)",
        "(n|num|numberof)?(packets|pkts|cells|arrivals)",
        "n|num|quantity|amount",
    ],
}

FRAME_LENGTH = "|".join(PACKET_ROLES["length"][:2])

# What tells a class: the class itself, or the field of a header that `--class-by` names.
IPV6_DSCP = "ipv6(tclass)?dscp"
MARKS = {
    None: "(traffic)?class|prio|priority(group)?|pg",
    "dscp": f"(ip(v4)?)?(dsfield)?dscp(value)?|differentiatedservicescodepoint|{IPV6_DSCP}",
    "vlan": "(vlan|8021q|dot1q)(priority|prio|pcp)|pcp|cos",
}

# Flow tables, and the records of nfdump, IPFIX, Zeek, Argus, SiLK, clouds and Wireshark.
_SRC = "(src|source)"
_FLOW = "(flow)?"
_AMOUNT = f"(bytes|octets|bits|{_SIZE})"
_START = (
    f"{_FLOW}(rel|abs)?(start|begin)(ed|s)?(at|{_TIME})?|{_TIME}{_FLOW}start|stime"
    "|(date)?(flowstart|first(seen|switched)?)"
)
_END = (
    f"{_FLOW}(end|stop|finish)(ed|s)?(at|{_TIME})?|{_TIME}{_FLOW}end|[el]time|te"
    "|(date)?last(seen|switched)?"
)
_DURATION = f"{_FLOW}(duration|dur)|td"
_CONTROL = "cc|cca|(cc|tcp)(algo|algorithm|variant)|congestion(control)?"
ONE_WAY = (  # `Bytes A → B` has the key of `Bytes A`
    f"(orig|{_SRC}|s|i|fwd|sent)bytes|bytes(a|sent|toserver)|ibyt"
    "|tot(al)?len(gth)?(of)?fwd(pkts|packets?)"
)
_FLOW_SIZE = f"(flow|transfer|message|msg){_AMOUNT}|octet(delta|total)count|doctets|ibyt"
_REPLY = (
    f"(resp|{_DST}|d|o|out|bwd|reply|received)bytes|bytes(ba|received|toclient)|obyt"
    "|reverseoctet(delta|total)count|tot(al)?len(gth)?(of)?bwd(pkts|packets?)"
)


def _host(end: str, *others: str) -> list[str]:
    return [
        f"(ip(v?4)?)?{end}(ip|ipv?4|4)?(addr|address)|ip(v?4)?{end}|{end}(ip|ipv?4)",
        f"{end}(host|hostname|node|server|rank)?(id|index|name)?",
        *others,
        f"ipv?6{end}(addr|address)?|{end}ipv?6(addr|address)?",
    ]


FLOW_ROLES = {
    "time": [_START, *PACKET_ROLES["time"], "timereceived"],
    # The last letters of `id.resp_h` and `Address B` pass for units.
    "destination": _host(
        _DST, "da|daddr|dip|idresp|addressbytes", "to|(receiver|target)(id)?|server"
    ),
    "source": _host(_SRC, "sa|saddr|sip|idorig|addressa", "from|sender(id)?|client"),
    "length": [
        _FLOW_SIZE,
        ONE_WAY,
        f"(n|num|payload)?{_AMOUNT}",
        f"tot(al)?{_AMOUNT}",
    ],
    "reply": [_REPLY],
    "total": ["tot(al)?bytes|twowaybytes"],
    "duration": [_DURATION],
    "end": [_END],
    "cc": [_CONTROL],
    "class": [MARKS[None]],
    "query": ["(query|incast|coflow)(id|no|number|index)?"],
    "kind": ["kind"],
    "background": ["(is)?background"],
}
# Counters of a port: its traffic out, or any count of bytes, or its traffic in.
_OCTETS = "(bytes|octets|bits)"
SENT = f"(if(hc)?|nodenetwork)?(out|tx|transmit|sent){_OCTETS}(total)?|{_OCTETS}(out|sent|tx)"
RECEIVED = f"(if(hc)?(in)?|rx|nodenetworkreceive){_OCTETS}(total)?|{_OCTETS}(in|recv|received|rx)"
CUMULATIVE = f"if.*{_OCTETS}|.+total"
_INTERFACE = "(frame)?interface(id|name)?|iface|if(name|descr|index)"
COUNTER_ROLES = {
    "time": FLOW_ROLES["time"],
    "destination": [*PACKET_ROLES["destination"][:-1], "ifname", "ifdescr", _INTERFACE, "device"],
    "length": [SENT, f"(n|num|all|filtered|tot|total)?{_OCTETS}", RECEIVED],
}
# What else a record may say about itself. These are read only where they matter.
SAMPLING = "sampling|.*sampl(ing|er?)(packet|random)?(rate|interval|ratio|factor)|meanskipcount"
DIRECTION = "(flow|frame|packet|traffic|framep2p|framepacketflags)?dir(ection)?|inout|sllpkttype"
EXPORTER = (
    f"{_INTERFACE}|eniid|instanceid|peeripsrc|reporter|(flow|netflow)?(exporter|sampler|agent|router"
    "|switch|device|observer|observationpoint|sensor|probe)(ip(v[46])?)?(address|addr|id|name)?"
)
OUT_INTERFACE = "(out|output|egress)(if|iface|interface|snmp)(index|id|name)?"
PACKET_COUNT = "(n|num|in|tx|out)?(packets|pkts)|(packet|pkt)(delta)?(count|cnt)|ipkt"
RECORD_ROLES = {
    "packets": PACKET_COUNT,
    "sampling": SAMPLING,
    "exporter": f"{EXPORTER}|{DIRECTION}",
    "sport": f"(l4|tcp|udp)?{_SRC}(transport)?port|sport|sp|idorigp",
    "dport": f"(l4|tcp|udp)?{_DST}(transport)?port|dport|dp|idrespp",
}
_STATISTIC = re.compile(
    r"(?=.*(byte|bit|octet|len|size|bps))"
    r".*(/ ?[mun]?s(ec(ond)?)?\b|bps\b|\b(per|rate|avg|average|mean|max|maximum|min|std)\b)"
)
SHOWN_AS = {"time": "start", "length": "bytes"}
SPAN = f"{_START}|{_DURATION}"
OF_FLOWS = "|".join((SPAN, _FLOW_SIZE, _REPLY, _CONTROL))
OF_PACKETS = f"(frame|wire|packet|pkt|ip)({_SIZE}|bytes)|frametime.*|framenumber"
ROLES = (*PACKET_ROLES | FLOW_ROLES, *RECORD_ROLES)

WIRESHARK_COLUMNS = ("No.", "Time", "Source", "Destination", "Protocol", "Length", "Info")
_TRANSLATIONS = {
    "No.": "nr. n° nº",
    "Time": "zeit temps heure tiempo hora tempo tijd czas tid zaman время час 时间 時間 시간",
    "Source": "quelle origen fuente sorgente origine origem bron źródło källa kaynak источник "
    "джерело 源 来源 來源 送信元 출발지",
    "Destination": "ziel destino destinazione bestemming cel hedef назначение призначення "
    "目的 目标 目的地 宛先 목적지",
    "Protocol": "protokoll protocole protocolo protocollo protokół protokol протокол 协议 協定 "
    "プロトコル 프로토콜",
    "Length": "länge longueur longitud lunghezza comprimento lengte długość längd uzunluk длина "
    "довжина 长度 長度 長さ 길이",
}
_ENGLISH = {word: name for name, words in _TRANSLATIONS.items() for word in words.split()}


@lru_cache(maxsize=1024)
def in_english(name: str) -> str:
    """The usual words for Wireshark's columns, with any unit in brackets kept."""
    word, bracket, rest = name.partition("(")
    return _ENGLISH.get(unicodedata.normalize("NFC", word.strip().lower()), word) + bracket + rest


class Heading(NamedTuple):
    """`Frame Length (bytes)` has the key `framelength` and the unit `bytes`."""

    key: str
    unit: str  # a unit that we do not know stays as it was written

    def matches(self, pattern: str) -> bool:
        return _matches(self, pattern)

    def rank_among(self, patterns: list[str]) -> int | None:
        return next((i for i, names in enumerate(patterns) if self.matches(names)), None)


@lru_cache(maxsize=4096)
def _matches(name: Heading, pattern: str) -> bool:
    keys = (name.key, name.key + name.unit) if name.unit in _UNITS else (name.key,)
    return any(re.fullmatch(pattern, key) for key in keys if key)


def unit_of(word: str) -> str | None:
    word = unicodedata.normalize("NFKC", word).strip("()[] ")
    if word == "b":  # B is bytes, but b may be bits or bytes.
        return word
    word = word.lower()
    if re.fullmatch(_OTHER_UNITS, word):
        return word
    return next((unit for unit, names in _UNITS.items() if re.fullmatch(names, word)), None)


def is_statistic(name: str) -> bool:
    """Whether it names a rate, a mean or an extreme of some size, and so no size."""
    spaced = re.sub(r"[_.]|(?<=[a-z]{2})(?=[A-Z])", " ", name[:100])
    return bool(_STATISTIC.match(spaced.lower()))


@lru_cache(maxsize=1024)
def heading(name: str) -> Heading:
    whole = unicodedata.normalize("NFKC", name[:100])
    name, _, remark = whole.replace("[", "(").partition("(")
    name = re.sub(r"^_?ws.col.", "", name.strip(), flags=re.IGNORECASE)
    words = _words(re.sub(r"(?i)(?<=time)(?=[mun]s$)|(?<=stamp)(?=[mun]s$)", " ", name))
    unit = unit_of(words[-1]) if words and words[-1].lower() != "cells" else None
    if unit:
        words.pop()
        if words and words[-1].lower() == "in":
            words.pop()
    said = [word for word in _words(remark) if not re.fullmatch(_REMARKS, word.lower())]
    if said:
        unit = unit_of(said[0]) if len(said) == 1 else None
        unit = unit or " ".join(said)
    key = "".join(words).lower()
    return Heading(f"statistic of {key}" if is_statistic(whole) else key, unit or "")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text))
