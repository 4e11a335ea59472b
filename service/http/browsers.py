"""Keeping other sites' pages out. Programs that are not browsers are let in."""

import re
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from starlette.datastructures import Headers

from service.addresses import host_name, is_address, is_loopback
from service.config import Config

_CROSS_SITE = "A page on another site may not change jobs here. List it in BIOPM_CORS_ORIGINS."
_FOREIGN_HOST = (
    "This server has no API keys, so a browser must reach it as localhost or by its IP address. "
    "List other names in BIOPM_ALLOWED_HOSTS."
)
_BROWSER_AGENT = re.compile(r"Mozilla/(?!.*(PowerShell|QGIS|compatible;))")


def refusal(headers: Headers, changes: bool, config: Config) -> str | None:
    """Why the request is refused, if it is. `changes` says that it does more than read."""
    if headers.get("origin") in config.cors_origins or "*" in config.cors_origins:
        return None
    if _is_foreign_host(headers, config) and _is_browser(headers):
        return _FOREIGN_HOST
    return _CROSS_SITE if changes and _is_cross_site(headers) else None


def _is_foreign_host(headers: Headers, config: Config) -> bool:
    """By DNS rebinding a page reaches loopback under its own name, and passes for same-origin."""
    if config.api_keys or not (config.allowed_hosts or is_loopback(config.host)):
        return False
    name = host_name(headers.get("host", "localhost"))
    if is_loopback(name) or is_address(name):
        return False
    return not any(fnmatchcase(name, allowed) for allowed in config.allowed_hosts)


def _is_browser(headers: Headers) -> bool:
    """Over plain HTTP a browser sends no `Sec-Fetch-*`, and a script may replace `User-Agent`.

    It cannot drop `Accept-Language`, add `Sec-Fetch-Mode` as Node does, or change `Connection`
    as a proxy does.
    """
    if "origin" in headers or "sec-fetch-site" in headers:
        return True
    if _BROWSER_AGENT.match(headers.get("user-agent", "")):
        return True
    direct = headers.get("connection") == "keep-alive"
    return direct and "accept-language" in headers and "sec-fetch-mode" not in headers


def _is_cross_site(headers: Headers) -> bool:
    """Browsers say where a request comes from. Other programs say nothing.

    Over plain HTTP they send only `Origin`, so a proxy must tell the name that they used. Another
    site's page cannot forge that header, as its preflight would fail.
    """
    origin, site = headers.get("origin"), headers.get("sec-fetch-site")
    if site is not None:
        return site not in ("same-origin", "none")
    own = headers.get("host"), headers.get("x-forwarded-host", "").partition(",")[0] or None
    try:
        return origin is not None and urlsplit(origin).netloc not in own
    except ValueError:
        return True
