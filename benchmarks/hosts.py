"""Several hosts on one Linux machine, each in a network namespace of its own. It needs root.

A host's only link is a TUN device, whose packets this process passes on, delays or drops. So none
has a way out, and no support for traffic shaping is needed in the kernel.
"""

import contextlib
import os
import select
import socket
import subprocess
import sys
import threading
import time
from collections import deque

import psutil

# It makes the device, hands it over, and keeps the namespace alive until its input closes.
_HOLDER = """
import fcntl, os, socket, struct, subprocess, sys
TUNSETIFF, TUN_WITHOUT_HEADER = 0x400454CA, 0x1001
device = os.open("/dev/net/tun", os.O_RDWR)
fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", b"tun0", TUN_WITHOUT_HEADER))
for words in ("link set lo up", f"addr add {sys.argv[1]}/24 dev tun0", "link set tun0 mtu 9000 up"):
    subprocess.run(["ip", *words.split()], check=True)
socket.send_fds(socket.socket(fileno=int(sys.argv[2])), [b"."], [device])
sys.stdin.read()
"""
_SOURCE, _DESTINATION = slice(12, 16), slice(16, 20)


class Hosts:
    def __init__(self, addresses):
        # Seconds that each packet takes, and the addresses whose packets are dropped.
        self.delay, self.cut_off = 0.0, set()
        self._holders, self._devices, self._is_open = {}, {}, True
        for address in addresses:
            ours, theirs = socket.socketpair()
            with ours, theirs:
                words = ["unshare", "--net", sys.executable, "-c", _HOLDER, address]
                self._holders[address] = subprocess.Popen(
                    [*words, str(theirs.fileno())],
                    stdin=subprocess.PIPE,
                    pass_fds=[theirs.fileno()],
                )
                theirs.close()
                (self._devices[address],) = socket.recv_fds(ours, 1, 1)[1]
        threading.Thread(target=self._switch, daemon=True).start()

    def on(self, address):
        """The words that run a command on this host."""
        return ["nsenter", f"--net=/proc/{self._holders[address].pid}/ns/net"]

    def close(self):
        """End every process in the hosts' namespaces."""
        self._is_open = False
        ours = {os.stat(f"/proc/{h.pid}/ns/net").st_ino for h in self._holders.values()}  # noqa: PTH116
        for process in psutil.process_iter():
            with contextlib.suppress(OSError, psutil.Error):
                if os.stat(f"/proc/{process.pid}/ns/net").st_ino in ours:  # noqa: PTH116
                    process.kill()

    def _switch(self):
        on_their_way = deque()
        while self._is_open:
            wait = max(on_their_way[0][0] - time.monotonic(), 0) if on_their_way else 0.5
            for device in select.select(self._devices.values(), [], [], wait)[0]:
                with contextlib.suppress(OSError):
                    on_their_way.append((time.monotonic() + self.delay, os.read(device, 2**16)))
            while on_their_way and on_their_way[0][0] <= time.monotonic():
                packet = on_their_way.popleft()[1]
                ends = [socket.inet_ntoa(packet[end]) for end in (_SOURCE, _DESTINATION)]
                if ends[1] in self._devices and not self.cut_off & set(ends):
                    with contextlib.suppress(OSError):
                        os.write(self._devices[ends[1]], packet)
