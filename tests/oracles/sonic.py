"""Made-up configurations in SONiC's form."""

import json

PORTS = ("Ethernet0", "Ethernet4", "Ethernet8", "Ethernet12")


def config_db(old=False, pool=200_000, dynamic_th=-1, reserve=1500):
    """Unmarked traffic takes queue 1. Queues 0 to 2 share a profile, and queue 5 has its own.

    `old` refers as releases before 202111 do, and puts several ports in one key.
    """

    def to(table, name):
        return f"[{table}|{name}]" if old else name

    def profile(pool, size, **threshold):
        return {"pool": to("BUFFER_POOL", pool), "size": str(size), **threshold}

    keys = [",".join(PORTS)] if old else PORTS
    bound = {"0-2": "bulk", "3-4": "lossless", "5": "voice"}
    return {
        "DEVICE_METADATA": {"localhost": {"hostname": "leaf"}},
        "PORT": {port: {"speed": "10000", "admin_status": "up"} for port in sorted(PORTS)}
        | {"Ethernet16": {"speed": "40000", "admin_status": "down"}},
        "BUFFER_POOL": {
            "lossy": {"type": "egress", "mode": "dynamic", "size": str(pool)},
            "lossless": {"type": "egress", "mode": "static", "size": "900000"},
        },
        "BUFFER_PROFILE": {
            "bulk": profile("lossy", reserve, dynamic_th=str(dynamic_th)),
            "voice": profile("lossy", 100, dynamic_th="-3"),
            "lossless": profile("lossless", 7000, static_th="900000"),
        },
        "BUFFER_QUEUE": {
            f"{key}|{queues}": {"profile": to("BUFFER_PROFILE", name)}
            for key in keys
            for queues, name in bound.items()
        },
        "DSCP_TO_TC_MAP": {"map": {"0": "1", "8": "0", "46": "6"}},
        "TC_TO_QUEUE_MAP": {"map": {"0": "0", "1": "1", "6": "5"}},
        "PORT_QOS_MAP": {key: {"dscp_to_tc_map": to("DSCP_TO_TC_MAP", "map")} for key in keys},
        "SCHEDULER": {
            "light": {"type": "DWRR", "weight": "1"},
            "heavy": {"type": "DWRR", "weight": "3"},
        },
        "QUEUE": {
            f"{key}|{queue}": {"scheduler": to("SCHEDULER", name)}
            for key in keys
            for queue, name in (("0-2", "light"), ("5", "heavy"))
        },
    }


def saved(folder, tables, name="config_db.json", encoding="utf-8"):
    (folder / name).write_text(json.dumps(tables, indent=4), encoding)
    return str(folder / name)


def loaded(tables, fragment):
    """As `config load` merges a file into the database: field by field."""
    merged = json.loads(json.dumps(tables))
    for table, entries in fragment.items():
        for key, fields in entries.items():
            merged.setdefault(table, {}).setdefault(key, {}).update(fields)
    return merged
