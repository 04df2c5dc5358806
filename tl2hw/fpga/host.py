"""The host's side of the serial protocol."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from typing import Any

from ..errors import Error
from ..logic.domain import Lanes
from ..logic.spec import Spec
from . import link
from .link import Command, Reply

_POLL_SECONDS = 0.05


class Board:
    """`port` is an open pyserial port. `patience` is how long the board may say nothing, in seconds."""

    def __init__(self, port: Any, spec: Spec, patience: float) -> None:
        self.port, self.spec, self.patience = port, spec, patience
        port.timeout, port.write_timeout = _POLL_SECONDS, patience
        self.room = link.BUFFER_BYTES
        self.width = self._greet()

    def _error(self, message: str) -> Error:
        return Error(message, self.port.name)

    def _read(self, count: int) -> bytes:
        received, deadline = b"", time.monotonic() + self.patience
        while len(received) < count:
            received += self.port.read(count - len(received))
            if len(received) < count and time.monotonic() > deadline:
                raise self._error(f"the board said nothing for {self.patience:g} s; check its bitstream and `--baud`")
        return received

    def _greet(self) -> int:
        """An earlier host may have left a packet open and reports queued, so this lets both run out."""
        deadline = time.monotonic() + 10 * self.patience
        for filler in (b"", bytes(link.LONGEST_PACKET + 1)):
            self.port.write(filler)
            while self.port.read(4096) and time.monotonic() < deadline:
                pass
        self.port.write(bytes([Command.HELLO]))
        # The filler's own credits, or an old report, may still come first.
        while (reply := self._record())[0] is not Reply.IDENTITY:
            if time.monotonic() > deadline:
                raise self._error("the board does not answer a greeting")
        if reply[2] != link.digest(self.spec):
            digests = f"{reply[2]:08x} there, {link.digest(self.spec):08x} here"
            raise self._error(f"the board's bitstream was built from another spec ({digests}); build it again")
        return reply[1]

    def _record(self) -> tuple[Reply, int, int]:
        kind, short, long = link.RECORD.unpack(self._read(link.RECORD.size))
        if kind not in list(Reply):
            raise self._error(f"the board does not speak version {link.VERSION} of the protocol; check `--baud`")
        return Reply(kind), short, long

    def _reply(self) -> tuple[Reply, int, int]:
        kind, short, long = self._record()
        if kind is Reply.DATA_LOST:
            raise self._error("the board lost data: its buffer overflowed, or a byte was garbled")
        if kind is Reply.CREDIT:
            self.room += short
        return kind, short, long

    def self_test(self) -> int:
        self.port.write(bytes([Command.SELF_TEST]))
        self.room -= 1
        while (reply := self._reply())[0] is not Reply.SIGNATURE:
            pass
        return reply[2]

    def matches(self, frames: list[Lanes]) -> Iterator[tuple[int, int, int]]:
        """Frame, position and output of each match, as they arrive."""
        if any(len(lanes) >> link.POSITION_BITS for lanes in frames):
            raise Error("a board counts positions in 32 bits, so a frame must be shorter than 2^32")
        packets, finished = _packets(frames), 0
        packet = next(packets, None)
        while finished < len(frames):
            if packet is not None and len(packet) <= self.room:
                self.port.write(packet)
                self.room, packet = self.room - len(packet), next(packets, None)
                continue
            kind, output, position = self._reply()
            if kind is Reply.MATCH and output < len(self.spec.outputs) and position < len(frames[finished]):
                yield finished, position, output
            elif kind is Reply.FRAME_END and position == len(frames[finished]):
                finished += 1
            elif kind is not Reply.CREDIT:
                raise self._error(f"the board's report does not fit frame {finished}; data was lost on the way")


def _packets(frames: Iterable[Lanes]) -> Iterator[bytes]:
    # Small packets keep the board's buffer full while credits are on their way.
    size = link.CREDIT_BYTES - 2
    for data in (lanes.tobytes() for lanes in frames):
        for at in range(0, len(data), size):
            part = data[at : at + size]
            yield bytes([Command.LAST_DATA if at + size >= len(data) else Command.DATA, len(part)]) + part
