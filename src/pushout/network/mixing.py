"""TCP beside RDMA: which flows are of which kind, and in which class."""

import numpy as np

from pushout.model.columns import Int64s
from pushout.model.flows import NONE, Flows
from pushout.network.congestion import CongestionControl, Control, RateControl, parse_senders
from pushout.network.per_flow import assign_classes, assign_controls, uses_rdma
from pushout.options import NetworkOptions, SwitchOptions
from pushout.policies.api.naming import plugin_file
from pushout.runtime.errors import InputError, blaming
from pushout.runtime.notes import warn


def controls_and_classes(
    flows: Flows, senders: Control, switch: SwitchOptions, network: NetworkOptions
) -> tuple[tuple[Control, ...], Int64s, Int64s]:
    """The controls, each flow's place among them, and its class.

    With `--lossy-senders`, a flow that names no control is RDMA if its class is lossless. If the
    flows have no classes, it is RDMA if it answers a query, and each kind gets a class.
    Flows of one kind that have no classes take one that `--pfc` names, other than the ACKs'.
    """
    named = network.pfc.classes if network.pfc else None
    if named and named[-1] >= switch.queues.count:
        raise InputError(
            f"--pfc makes class {named[-1]} lossless, but classes count from 0 and the last is "
            f"{switch.queues.count - 1}; give --classes {named[-1] + 1}",
            "pfc",
        )
    for_rdma = named or (0,)
    has_classes = flows.priority is not None or switch.class_map is not None
    asked, is_lossy = [senders], np.zeros(len(flows), dtype=bool)
    if network.lossy_senders is not None:
        asked.append(_lossy_senders(network.lossy_senders, senders, switch))
        if has_classes:
            is_lossy = ~np.isin(assign_classes(flows, switch, network.ack_class), for_rdma)
        elif flows.query is None:
            is_lossy = np.ones(len(flows), dtype=bool)
        else:
            is_lossy = flows.query == NONE
    controls, control = assign_controls(flows, asked, is_lossy.astype(np.int64))
    is_rdma = uses_rdma(controls, control)
    is_mixed = len(asked) > 1 or (is_rdma.any() and not is_rdma.all())
    for_data = [each for each in named or () if each != network.ack_class]
    if is_mixed and not has_classes and switch.queues.count > 1:
        priority = np.where(is_rdma, for_rdma[0], _class_for_tcp(switch, network, for_rdma))
    elif for_data and not has_classes:
        priority = np.full(len(flows), for_data[-1])
    else:
        priority = assign_classes(flows, switch, network.ack_class)
    if is_mixed:
        _note_mix(is_rdma, priority, switch, has_classes)
    if named and (lossy := np.count_nonzero(is_rdma & ~np.isin(priority, named))):
        warn(
            f"{lossy:,} of the {is_rdma.sum():,} RDMA flows are in a class that --pfc does not "
            "name, so no pause protects them from drops"
        )
    return controls, control, priority


def _lossy_senders(spec: str, senders: Control, switch: SwitchOptions) -> Control:
    with blaming("lossy_senders"):
        if not isinstance(senders, RateControl):
            raise InputError(
                f"--lossy-senders runs TCP beside RDMA, but --senders is {senders.name}; "
                "give --senders dcqcn, hpcc or rdma"
            )
        if plugin_file(spec):
            raise InputError(
                "--lossy-senders takes a built-in control; give your own as --senders, and name "
                "dcqcn, hpcc or rdma in the cc column of the other flows"
            )
        if not isinstance(control := parse_senders(spec), CongestionControl):
            raise InputError(f"--lossy-senders is {control.name}; expected a TCP, such as cubic")
        if switch.queues.count == 1:
            raise InputError("--lossy-senders needs a class of its own; add --classes 2")
    return control


def _class_for_tcp(
    switch: SwitchOptions, network: NetworkOptions, for_rdma: tuple[int, ...]
) -> int:
    free = set(range(switch.queues.count)) - {*for_rdma, network.ack_class}
    if not free:
        raise InputError("RDMA and ACKs leave no class for TCP; give more --classes", "classes")
    return max(free)


def _note_mix(
    is_rdma: np.ndarray, priority: Int64s, switch: SwitchOptions, has_classes: bool
) -> None:
    if is_rdma.all() or not is_rdma.any():
        warn(
            f"all the flows use {'RDMA' if is_rdma.any() else 'TCP'}; RDMA is for flows in "
            "class 0 or those that --pfc names or, if they have no classes, for answers to queries"
        )
        return
    rdma, tcp = set(priority[is_rdma].tolist()), set(priority[~is_rdma].tolist())
    if rdma & tcp:
        return
    if not has_classes:
        warn(f"the flows have no classes, so RDMA gets class {min(rdma)} and TCP class {min(tcp)}")
    if not switch.service.round_robin and "service" not in switch.given:
        warn(
            f"{'RDMA' if min(rdma) < min(tcp) else 'TCP'} has strict priority, so it can starve "
            "the other kind; to share each link, add --service drr"
        )


def check_mix(lossless: tuple[int, ...], tcp_data: Int64s, tcp_acks: Int64s) -> None:
    """For classes that are lossless only because RDMA uses them."""
    if len(shared := np.intersect1d(tcp_data, lossless)):
        raise InputError(
            f"TCP shares class {shared[0]} with RDMA, so it would be lossless too; give it a class "
            "of its own, as --classes 2 does for flows that have none, or if you mean that, add "
            f"--pfc classes={'+'.join(map(str, lossless))}",
            "classes",
        )
    if len(shared := np.intersect1d(tcp_acks, lossless)):
        warn(f"TCP's ACKs share class {shared[0]} with RDMA, so they are lossless too")
