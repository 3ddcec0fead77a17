"""Machines, each a network namespace, on a switch that delays every packet and can cut one machine off.

The switch is a process that passes packets between TUN devices, since not every kernel has `netem`.
"""

import fcntl
import os
import select
import struct
import subprocess
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import get_context
from time import monotonic

from trecs_worker.orphans import die_with_parent

_TUNSETIFF, _BARE_IP_PACKETS = 0x400454CA, 0x1001
_MTU = 9000
_IS_INSIDE = "BENCHMARK_HAS_ITS_OWN_NETWORK"


@dataclass(frozen=True)
class Machine:
    """A command that starts with `prefix` runs on it."""

    address: str = "127.0.0.1"
    prefix: tuple[str, ...] = ()


def leave_the_real_network() -> None:
    """Run this program again in namespaces of its own, which end with it."""
    if _IS_INSIDE not in os.environ:
        command = ["unshare", "--map-root-user", "--net", "--mount", *sys.orig_argv]
        os.execvpe("unshare", command, os.environ | {_IS_INSIDE: "yes"})
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)  # where `ip` keeps its names


class Network:
    """This process is on a machine of its own too."""

    def __init__(self, names: Sequence[str], delay_s: float) -> None:
        self._delay_s, self._devices = delay_s, list[int]()
        self.machines = {name: self._plugged_in(name) for name in (*names, None)}
        processes = get_context("fork")
        self._cut_off = processes.RawValue("i", -1)
        processes.Process(target=self._switch, daemon=True).start()

    @contextmanager
    def without(self, name: str) -> Iterator[None]:
        """Its packets vanish, both ways. Nobody is told."""
        self._cut_off.value = list(self.machines).index(name)
        try:
            yield
        finally:
            self._cut_off.value = -1

    def _plugged_in(self, name: str | None) -> Machine:
        self._devices.append(device := os.open("/dev/net/tun", os.O_RDWR))
        fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH22x", b"wire", _BARE_IP_PACKETS))
        machine = Machine(f"10.0.0.{len(self._devices)}", ("ip", "netns", "exec", name) if name else ())
        if name:
            _ip(Machine(), f"netns add {name}", f"link set wire netns {name}")
        _ip(
            machine,
            f"address add {machine.address}/24 dev wire",
            f"link set wire mtu {_MTU} up",
            "link set lo up",
        )
        return machine

    def _switch(self) -> None:
        die_with_parent()
        on_the_way = deque[tuple[float, int, int, bytes]]()
        while True:
            pause = max(on_the_way[0][0] - monotonic(), 0) if on_the_way else None
            for device in select.select(self._devices, [], [], pause)[0]:
                packet = os.read(device, _MTU)
                is_ipv4, receiver = packet[0] >> 4 == 4, packet[19] - 1
                if is_ipv4 and receiver < len(self._devices):
                    on_the_way.append(
                        (monotonic() + self._delay_s, self._devices.index(device), receiver, packet)
                    )
            while on_the_way and on_the_way[0][0] <= monotonic():
                _, sender, receiver, packet = on_the_way.popleft()
                if self._cut_off.value not in (sender, receiver):
                    with suppress(OSError):
                        os.write(self._devices[receiver], packet)


def _ip(machine: Machine, *commands: str) -> None:
    for command in commands:
        subprocess.run([*machine.prefix, "ip", *command.split()], check=True)
