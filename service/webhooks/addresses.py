"""Which addresses a webhook may have, and what the operator's options must look like."""

import base64
from collections.abc import Sequence
from contextlib import suppress

import httpx

from solver.errors import Fault, InputError

_PORTS = {"http": 80, "https": 443}
_SECRET_BYTES = 24  # the least that the specification allows


def check_address(url: str | None, hosts: Sequence[str]) -> None:
    """Refuse a request's `webhook_url` unless it is on one of the operator's hosts."""
    if url is not None and (reason := refusal(url, hosts)):
        raise InputError(Fault(("webhook_url",), reason))


def refusal(url: str, hosts: Sequence[str]) -> str | None:
    """Why this address may not be called. It is parsed as the client that calls it parses it."""
    if not hosts:
        return "Webhooks are off here. The operator turns them on with BIOPM_WEBHOOK_HOSTS."
    address = _parsed(url)
    if address is None or address.scheme not in _PORTS:
        return "This must be a whole http:// or https:// address."
    if address.userinfo:
        return "The address must hold no user or password. Check the webhook's signature instead."
    port = _PORTS[address.scheme] if address.port is None else address.port
    if {(address.raw_host, port), (address.raw_host, None)}.isdisjoint(map(host_and_port, hosts)):
        return (
            f"Webhooks may not call {address.netloc.decode()}. The operator lists the allowed "
            "hosts in BIOPM_WEBHOOK_HOSTS."
        )
    return None


def host_and_port(entry: str) -> tuple[bytes, int | None]:
    """An entry of the operator's list. Without a port it allows any."""
    address = _parsed(f"//{entry}")
    if address is None or set(entry) & set("/?#@* "):
        raise ValueError("must list hosts such as example.org, example.org:8443 or [::1]")
    return address.raw_host, address.port


def check_secret(secret: str) -> None:
    with suppress(ValueError):
        if len(base64.b64decode(secret.removeprefix("whsec_"), validate=True)) >= _SECRET_BYTES:
            return
    raise ValueError(
        f"must be whsec_ and {_SECRET_BYTES} or more random bytes in base64, as from "
        "`echo whsec_$(openssl rand -base64 32)`"
    )


def _parsed(url: str) -> httpx.URL | None:
    with suppress(httpx.InvalidURL, ValueError):
        address = httpx.URL(url)
        if address.host and (address.port is None or 0 < address.port < 2**16):
            return address
    return None
