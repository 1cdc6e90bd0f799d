"""Simulators' logs, with several lines for each packet: named, with a way to convert them."""

import re
import shlex

from pushout.readers.text import Text
from pushout.runtime.errors import InputError

_NS2 = re.compile(r"[-+rdhe] [\d.]+ (\d+) \d+ \S+ \d+ \S+ \d+ \S+ \S+ -?\d+ \d+( .*)?")
_NS3 = re.compile(r"[-+rdt] [\d.e+-]+ (?:/NodeList/(\d+)/\S+ )?ns3::.*")

# Both keep what reaches the queues of one node. In ns-3, a packet that is refused has no `+` line.
_NS2_PROGRAM = 'BEGIN {print "time_s,port,length"} $1 == "+" && $3 == node {print $2 "," $4 "," $6}'
_NS3_PROGRAM = (
    'BEGIN {print "time_s,port,ip.len"} $1 ~ /[+d]/ && $3 ~ "^/NodeList/" node "/.*TxQueue" '
    '{split($3, path, "/"); for (i = 4; i < NF; i++) if ($i == "length:") '
    '{print $2 "," path[5] "," $(i + 1); break}}'
)


def refuse_event_log(text: Text) -> None:
    for line in (" ".join(line.split()) for line in text.head[:20]):
        if event := _NS2.fullmatch(line):
            format, packets, program = "an ns-2 trace", "packets", _NS2_PROGRAM
        elif event := _NS3.fullmatch(line):
            format, packets, program = "an ns-3 ASCII trace", "IPv4 packets", _NS3_PROGRAM
        else:
            continue
        if not event[1]:
            raise InputError(
                f"{text.name} is {format} that names no nodes; give all devices one "
                "stream, as in EnableAsciiAll(stream), or save a capture with EnablePcap"
            )
        raise InputError(
            f"{text.name} is {format}, with several lines for each packet at each hop; take the "
            f"{packets} that reach the queues of one node, here node {event[1]}, with\n"
            f"awk -v node={event[1]} '{program}' {shlex.quote(text.name)} > packets.csv"
        )
