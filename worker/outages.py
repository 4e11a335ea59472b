"""Why Redis did not do as asked, in words that hold no password, user or address."""

import re

from redis import RedisError, exceptions

_KEPT = "Accepted jobs are kept."
_KINDS: dict[type[RedisError], str] = {
    exceptions.AuthenticationError: (
        "Redis refuses the user or the password, or needs one. Check BIOPM_REDIS_URL."
    ),
    exceptions.ReadOnlyError: (
        "Redis is a read-only replica. After a failover this passes once the address leads to the "
        "new primary; otherwise give the primary's in BIOPM_REDIS_URL."
    ),
    exceptions.MasterDownError: "Redis is a replica that has lost its primary. Try again shortly.",
    exceptions.OutOfMemoryError: "Redis is full. Delete old jobs, or raise its `maxmemory`.",
    exceptions.BusyLoadingError: f"Redis is still loading its data. {_KEPT} Try again shortly.",
}
_SIGNS = {
    "CERTIFICATE_VERIFY_FAILED.*mismatch": (
        "Redis's TLS certificate is for another host name than the one in BIOPM_REDIS_URL."
    ),
    "CERTIFICATE_VERIFY_FAILED.*expired": "Redis's TLS certificate has expired.",
    "CERTIFICATE_VERIFY_FAILED": (
        "Redis's TLS certificate is not trusted. Name its authority's file in BIOPM_REDIS_URL, as "
        "`?ssl_ca_certs=FILE`."
    ),
    "ALERT_(CERTIFICATE|UNKNOWN_CA|BAD_CERTIFICATE)|alert (certificate|unknown ca)": (
        "Redis needs a TLS certificate that it trusts from its clients. Give one in "
        "BIOPM_REDIS_URL, as `?ssl_certfile=FILE&ssl_keyfile=FILE`."
    ),
    r"\[SSL|\[X509|_ssl\.c": (
        "TLS with Redis failed. Check that this port speaks TLS, and the `ssl_` files in "
        "BIOPM_REDIS_URL."
    ),
    "MISCONF": "Redis cannot write to its disk, which may be full. Its own log says why.",
    "NOREPLICAS": "Redis takes no writes until enough of its replicas are connected.",
    "max number of clients": "Redis takes no more connections. Raise its `maxclients`.",
    "DENIED": "Redis is in protected mode, and takes no connection from another host.",
    "DB index": "Redis has no database of the number in BIOPM_REDIS_URL.",
    "CROSSSLOT|MOVED|CLUSTERDOWN|cluster": "Redis Cluster is not supported.",
}
_REFUSED = re.compile(r"(?:to run the|unknown command) ['`]([\w|]+)['`]")


def cause(error: RedisError) -> str:
    text = str(error)
    if isinstance(error, exceptions.NoPermissionError) or _REFUSED.search(text):
        return (
            f"Redis does not give this user {_right(text)}. docs/operations.md lists the ACL "
            "rights that biopm needs."
        )
    named = [words for kind, words in _KINDS.items() if isinstance(error, kind)]
    named += [words for sign, words in _SIGNS.items() if re.search(sign, text)]
    if named:
        return named[0]
    if isinstance(error, exceptions.ResponseError):
        return "Redis answered a command with an error. biopm needs Redis 6.2 or later, or Valkey."
    return f"Redis is not answering. {_KEPT} Try again shortly."


def _right(text: str) -> str:
    if found := _REFUSED.search(text):
        return f"the right to {found[1].upper().replace('|', ' ')}"
    if found := re.match("lacks (.*)", text):
        return f"the right to {found[1]} on the keys biopm:*"
    return (
        f"the right to the {'channels biopm:*' if 'channel' in text else 'keys biopm:* and rq:*'}"
    )
