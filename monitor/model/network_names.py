"""The names of hosts, wards, computers and accounts on a network."""

import ipaddress
import re

IDENTIFIER = r"[a-z0-9][a-z0-9_-]{0,31}"
TLS_PORT, PLAIN_PORT = 8883, 1883

_HOST_NAME = re.compile(r"(?=.{1,253}\Z)[A-Za-z0-9_-]{1,63}(\.[A-Za-z0-9_-]{1,63})*")


def checked_identifier(text: str) -> str:
    if not re.fullmatch(IDENTIFIER, text):
        raise ValueError("expected 1 to 32 small letters, digits, - or _, such as room-12")
    return text


def checked_host(text: str) -> str:
    if not (_HOST_NAME.fullmatch(text) or ip_address(text)):
        raise ValueError("expected a host name or an IP address, with no scheme and no port")
    return text


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = ip_address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def account_name(ward: str, computer: str) -> str:
    return f"{ward}.{computer}"
