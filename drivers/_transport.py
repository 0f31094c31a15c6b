"""Opening a VISA resource, and moving bytes through it."""

from __future__ import annotations

import contextlib
import re
import select
import socket
import struct
import sys
from typing import Any, Protocol

from ._errors import InstrumentError, LinkError

DEFAULT_VISA_LIBRARY = "@py"
_GRBL_BAUD = 115200
# After each system call the thread must win back the GIL. With the time-out in the kernel, one call
# reads a whole reply. On Windows a socket is in an undefined state after such a time-out.
_HAS_KERNEL_TIMEOUT = sys.platform in ("linux", "darwin")


class Transport(Protocol):
    """Every failure is an OSError."""

    # False where a read that times out loses the bytes it had gathered.
    can_wait_in_slices: bool
    is_serial: bool

    def send(self, data: bytes) -> None: ...

    def receive(self, into: memoryview, timeout_s: float, *, exact: bool) -> int:
        """Read some bytes; 0 if none came in time. ``exact`` says that enough are due to fill ``into``."""

    def close(self) -> None: ...


def resource_manager(visa_library: str) -> Any:
    import pyvisa

    try:
        return pyvisa.ResourceManager(visa_library)
    except (OSError, ValueError, pyvisa.Error) as error:
        raise InstrumentError(
            f"The VISA library {visa_library!r} could not be loaded: {_first_line(error)} "
            "Use @py for the built-in one, or install the vendor's VISA and use @ivi."
        ) from error


def full_resource_name(resource: str) -> str:
    """Spell out the short forms ``host:port``, ``COM3`` and ``/dev/ttyUSB0``."""
    resource = resource.strip()
    if match := re.fullmatch(r"([\w.-]+):(\d{1,5})", resource):
        return f"TCPIP0::{match[1]}::{match[2]}::SOCKET"
    if match := re.fullmatch(r"COM(\d+)|(/dev/[^:]+)", resource, re.IGNORECASE):
        return f"ASRL{match[1] or match[2]}::INSTR"
    return resource


def open_transport(resource: str, visa_library: str, timeout_s: float) -> Transport:
    from pyvisa import rname

    manager = resource_manager(visa_library)
    try:
        rname.parse_resource_name(resource)
    except rname.InvalidResourceName:
        # A vendor's VISA also knows the aliases that its user has defined.
        if visa_library == DEFAULT_VISA_LIBRARY:
            raise InstrumentError(
                f"{resource!r} is not a VISA resource. Write it like TCPIP0::myvna::5025::SOCKET or "
                "TCPIP0::myvna::INSTR, or look for it with `rhoscope scan`."
            ) from None
    try:
        handle = manager.open_resource(resource, open_timeout=round(timeout_s * 1000))
        if plain := _socket_of(handle):
            return _SocketTransport(handle, plain)
        return _VisaTransport(handle)
    except Exception as error:  # pyvisa-py raises everything from OSError to a bare Exception here
        raise LinkError(_first_line(error)) from error


def connection_advice(resource: str) -> str:
    name = resource.upper()
    if name.endswith("SOCKET"):
        return (
            "Check the address and the port (5025 on most analysers, 19542 on a LibreVNA), that the "
            "instrument's socket server is switched on, and that no firewall or other program is in the way."
        )
    if name.startswith("TCPIP"):
        return (
            "Check the address, the network cable and the firewall, and that remote control by VXI-11 or "
            "HiSLIP is switched on. TCPIP0::<address>::5025::SOCKET is another way in."
        )
    if name.startswith("ASRL"):
        return (
            "Check the cable and the port's name, that you may use it, and that no other program has it open."
        )
    return "Check the cable and the address. USB and GPIB usually need the vendor's VISA (library @ivi)."


def _first_line(error: Exception) -> str:
    text = getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
    return text.splitlines()[0].rstrip(".") + "."


def _socket_of(handle: Any) -> socket.socket | None:
    session = getattr(handle.visalib, "sessions", {}).get(handle.session)
    interface = getattr(session, "interface", None)
    return interface if isinstance(interface, socket.socket) else None


class _SocketTransport:
    """The socket that pyvisa-py opened, used directly.

    Its own reads copy each block several times, and spin until their time-out once the peer has
    closed. It also leaves Nagle's algorithm on, which costs 40 ms whenever a query follows a write.
    """

    can_wait_in_slices = True
    is_serial = False

    def __init__(self, handle: Any, plain: socket.socket) -> None:
        self._handle, self._socket = handle, plain
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        plain.setblocking(_HAS_KERNEL_TIMEOUT)
        self._timeout_s = 0.0

    def send(self, data: bytes) -> None:
        self._socket.sendall(data, getattr(socket, "MSG_DONTWAIT", 0))

    def receive(self, into: memoryview, timeout_s: float, *, exact: bool) -> int:
        if not _HAS_KERNEL_TIMEOUT:
            if not select.select([self._socket], [], [], timeout_s)[0]:
                return 0
        elif timeout_s != self._timeout_s:
            interval = struct.pack("ll", *divmod(max(round(timeout_s * 1e6), 1), 1_000_000))
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, interval)
            self._timeout_s = timeout_s
        try:
            count = self._socket.recv_into(
                into, 0, socket.MSG_WAITALL if exact and _HAS_KERNEL_TIMEOUT else 0
            )
        except BlockingIOError:
            return 0
        if not count:
            raise ConnectionError("the instrument closed the connection")
        return count

    def close(self) -> None:
        self._handle.close()


class _VisaTransport:
    """VXI-11, HiSLIP, USB, GPIB and serial ports, and everything through a vendor's library."""

    def __init__(self, handle: Any) -> None:
        from pyvisa import constants

        self._handle, self._constants = handle, constants
        self.is_serial = self.can_wait_in_slices = handle.interface_type == constants.InterfaceType.asrl
        self._mode: tuple[float, bool] | None = None
        handle.read_termination = "\n"
        if self.is_serial:
            handle.baud_rate = _GRBL_BAUD
        elif handle.resource_class == "INSTR":
            # A reply owed to an earlier connection would outlive it. On a socket, clear() can hang for ever.
            with contextlib.suppress(Exception):
                handle.clear()

    def send(self, data: bytes) -> None:
        try:
            if not self.is_serial and self._mode and self._mode[0] < 1:
                self._set_mode(5.0, exact=False)
            self._handle.write_raw(data)
        except Exception as error:
            raise ConnectionError(_first_line(error).rstrip(".")) from error

    def receive(self, into: memoryview, timeout_s: float, *, exact: bool) -> int:
        handle, status = self._handle, self._constants.StatusCode
        try:
            self._set_mode(timeout_s, exact=exact)
            count = min(max(handle.bytes_in_buffer, 1), len(into)) if self.is_serial else len(into)
            with handle.ignore_warning(status.success_max_count_read, status.success_device_not_present):
                data, _ = handle.visalib.read(handle.session, count)
        except Exception as error:
            if getattr(error, "error_code", None) == status.error_timeout:
                return 0
            raise ConnectionError(_first_line(error).rstrip(".")) from error
        into[: len(data)] = data
        return len(data)

    def _set_mode(self, timeout_s: float, *, exact: bool) -> None:
        if self._mode != (timeout_s, exact):
            self._handle.timeout = max(round(timeout_s * 1000), 1)
            # With the terminator on, every 0x0A among binary data would end a read.
            self._handle.set_visa_attribute(self._constants.VI_ATTR_TERMCHAR_EN, not exact)
            self._mode = (timeout_s, exact)

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._handle.close()
