"""Host names and sub-paths, as options and headers give them."""

import ipaddress
import re

_PLAIN_PATH = re.compile(r"(/(?!\.+(/|$))[\w.~@+-]+)*", re.ASCII)


def host_name(host: str) -> str:
    """A `Host` header without its port, brackets and final dot, in lower case."""
    name = host[1:].partition("]")[0] if host.startswith("[") else re.sub(r":\d*$", "", host)
    return name.lower().removesuffix(".")


def is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def is_loopback(name: str) -> bool:
    if is_address(name):
        return ipaddress.ip_address(name).is_loopback
    return name == "localhost" or name.endswith(".localhost")


def sub_path(given: str) -> str | None:
    """The path without a final slash. None if it could lead elsewhere, or needs escaping."""
    path = given.removesuffix("/")
    return path if _PLAIN_PATH.fullmatch(path) else None
