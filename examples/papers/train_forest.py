"""Trains the predictor of credence.toml: `python train_forest.py forest.json [DURATION]`.

As the authors do, it learns from LQD at a leaf of two, with the uplinks 80% full and incasts of
three quarters of the buffer. Queries come ten times as often as theirs, or LQD would lose too few
packets to learn from. The study uses other seeds.
"""

import sys

import pushout

SWITCH = {"rate": "10Gbps", "buffer": "1028KiB", "classes": 2}


def arrivals(seed, duration):
    workload = (
        "websearch:leaf=16,peers=next-leaf,answers=next-leaf,answer_window=whole,"
        f"load=0.2,incast=771KiB,fanin=16,interval=1.5625ms,duration={duration}"
    )
    return pushout.compare(
        workload,
        ["lqd"],
        senders="dctcp:mss=1400,window=22,min_rto=10ms,stack=classic",
        topology="leaf-spine:leaves=2,hosts=16,spines=4",
        delay="3us",
        ecn="10packets",
        ack_class=0,
        seed=seed,
        **SWITCH,
    ).arrivals()


if __name__ == "__main__":
    trace = arrivals(seed=1000, duration=sys.argv[2] if len(sys.argv) > 2 else "300ms")
    predictor = pushout.train(trace, rtt="24us", ports=20, **SWITCH)
    predictor.save(sys.argv[1])
    print(predictor.training)
