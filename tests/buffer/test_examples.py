"""The two examples. The guide runs them whole."""

import asyncio
import runpy
from pathlib import Path

import simpy
from ns.switch.switch import SimplePacketSwitch

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_with_room_for_everything_the_switch_is_ns_pys_own():
    example = runpy.run_path(str(EXAMPLES / "ns_switch.py"))
    theirs, ours = (
        example["run"](env := simpy.Environment(), kind(env, 2, 2e6, 10**9), seconds=0.8)
        for kind in (SimplePacketSwitch, example["SharedMemorySwitch"])
    )
    assert theirs == ours and min(ours) > 0


def test_the_service_outlives_a_failing_request_and_a_caller_that_gives_up():
    example = runpy.run_path(str(EXAMPLES / "tenants.py"))

    async def main():
        service = example["Service"](example["double"], backlog=4)
        calls = [asyncio.create_task(service.call("a", each)) for each in (None, 1, 2, 3)]
        await asyncio.sleep(0)
        calls[1].cancel()
        calls[3].cancel()
        calls.append(asyncio.create_task(service.call("b", 5)))
        worker = asyncio.create_task(service.serve())
        replies = await asyncio.wait_for(asyncio.gather(*calls, return_exceptions=True), 60)
        worker.cancel()
        return replies

    failed, _, doubled, _, other = asyncio.run(main())
    assert isinstance(failed, TypeError) and (doubled, other) == (4, 10)
