"""Which requests the server answers. Other sites' pages must not use it through their visitors' browsers."""

from __future__ import annotations

import re
from collections.abc import Collection
from ipaddress import ip_address

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


def is_loopback(name: str) -> bool:
    return name == "localhost" or (_is_address(name) and ip_address(name).is_loopback)


def is_own_host(header: str, listening_on: str, allowed: Collection[str]) -> bool:
    """Whether a Host header names this server. Any port will do: a container's may be published as another.

    A foreign site can point its own name at this machine, but cannot be served from one of its addresses.
    """
    if not (parts := _HOST.fullmatch(header.lower())):
        return False
    name = parts[1] or parts[2]
    if is_loopback(name) or name in (other.lower() for other in (listening_on, *allowed)):
        return True
    return _is_address(name) and not is_loopback(listening_on)


def is_own_origin(origin: str | None, host: str) -> bool:
    """Whether the request comes from this server's page, or from no page at all."""
    return origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
