"""Connects to the broker, and says in plain words why that failed."""

import contextlib
import secrets
import socket
import ssl
from pathlib import Path

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from monitor.model.broker_settings import BrokerSettings

_CONNECT_TIMEOUT_S = 3.0
_KEEPALIVE_S = 10
_LONGEST_PASSWORD = 1024
_TLS_RECORD_BYTES = 2**14
_WRONG_DATES, _WRONG_HOST = (9, 10), (62, 64)  # OpenSSL's X509_V_ERR codes


class BrokerError(Exception):
    """The message names the cause and the cure, and never a secret."""


class _TidySocket(ssl.SSLSocket):
    _unread = b""

    def recv(self, buflen: int = 1024, flags: int = 0) -> bytes:
        """paho reads a header byte by byte, and each real read must win the GIL back from a busy window."""
        unread = self._unread or super().recv(_TLS_RECORD_BYTES, flags)
        self._unread = unread[buflen:]
        return unread[:buflen]

    def pending(self) -> int:
        return len(self._unread) or super().pending()

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()  # paho would leave it open
            raise


def connect(settings: BrokerSettings, folder: Path) -> Client:
    """The broker's verdict on the password comes later, to `on_connect`."""
    # A random ID, or two computers with one account would throw each other off for ever.
    client_id = f"{settings.account}.{secrets.token_hex(4)}"
    client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
    client.connect_timeout = _CONNECT_TIMEOUT_S
    if settings.password_file:
        client.username_pw_set(
            settings.account, _password(folder / Path(settings.password_file).expanduser())
        )
    if settings.tls:
        ca_file = folder / Path(settings.ca_file).expanduser() if settings.ca_file else None
        client.tls_set_context(_tls_context(ca_file))
    try:
        client.connect(settings.host, settings.tcp_port, _KEEPALIVE_S)
    except OSError as error:
        raise BrokerError(_explained(error, settings)) from error
    if isinstance(opened := client.socket(), socket.socket):
        with contextlib.suppress(OSError):
            opened.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return client


def _password(path: Path) -> str:
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return file.readline(_LONGEST_PASSWORD).strip()
    except OSError as error:
        raise BrokerError(f"{path} cannot be read: {error.strerror}. Check password_file.") from error


def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError as error:
        raise BrokerError(f"{ca_file} is not a PEM certificate. Check ca_file.") from error
    except OSError as error:
        raise BrokerError(f"{ca_file} cannot be read: {error.strerror}. Check ca_file.") from error
    context.sslsocket_class = _TidySocket
    return context


def _explained(error: OSError, settings: BrokerSettings) -> str:
    broker = f"The broker at {settings.address}"
    match error:
        case ssl.SSLCertVerificationError() if error.verify_code in _WRONG_HOST:
            return (
                f"The broker's certificate is not for {settings.host}. Use the host that it was set up with."
            )
        case ssl.SSLCertVerificationError() if error.verify_code in _WRONG_DATES:
            return "The broker's certificate is not valid today. Check this computer's date, or renew it."
        case ssl.SSLCertVerificationError():
            return (
                "The broker's certificate is not trusted. Set ca_file to the ca.crt of this broker's set-up."
            )
        case ssl.SSLError() | ConnectionResetError() if settings.tls:
            return f"{broker} did not complete TLS. Check the port, and the broker's log."
        case socket.gaierror():
            return f"The broker's name, {settings.host}, is not found. Check host and the network."
        case ConnectionRefusedError():
            return f"{broker} is not running. Start it, or check host and port."
    return f"{broker} cannot be reached. Check the network."
