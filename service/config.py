"""A server's options. Each is also an environment variable: `BIOPM_` and its name in capitals."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from platformdirs import user_data_path
from pydantic import (
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis.connection import parse_url

from service.addresses import host_name, sub_path
from service.errors import UserError
from service.limits import Limits
from solver.machine.cores import usable_cores


def _split(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    items = [item.strip() for item in given.split(",") if item.strip()]
    if given and not items:
        raise ValueError("must list something, or be empty")
    return items


def _bytes(given: Any) -> Any:
    """A size as Redis writes it, so that compose can hand the same text to its own."""
    if not isinstance(given, str):
        return given
    if not (size := re.fullmatch(r"([0-9]{1,15})([kmg]?)(b?)", given.lower())):
        raise ValueError("must be a whole size such as 512mb or 2gb, or 0 for no limit")
    return int(size[1]) * (1024 if size[3] else 1000) ** " kmg".index(size[2] or " ")


class Config(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="BIOPM_", env_ignore_empty=True)

    host: str = Field(default="127.0.0.1", description="The address to listen on.")
    port: int = Field(default=8000, ge=0, le=65535, description="The port to listen on.")
    redis_url: str | None = Field(
        default=None, repr=False, description="A Redis to use in place of the embedded server."
    )
    workers: int | None = Field(
        default=None, ge=0, description="Workers to start: by default 1, or 0 with a Redis URL."
    )
    threads: int | None = Field(
        default=None, ge=1, description="Threads for a job that names none: by default all cores."
    )
    data_dir: Path = Field(
        default_factory=lambda: user_data_path("biopm"),
        description="Where the embedded server keeps its data.",
    )
    maxmemory: Annotated[int | None, BeforeValidator(_bytes)] = Field(
        default=None, ge=0, description="The embedded server's memory: by default a quarter of all."
    )
    redis_dir: Path | None = Field(
        default=None, description="A folder on the disk of the Redis at `redis_url`, to watch it."
    )
    retention_seconds: float = Field(
        default=7 * 86_400, gt=0, le=1e9, description="How long a job is kept once it has ended."
    )
    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)] = Field(
        default=[], description="Comma-separated keys. With any, each job needs one."
    )
    cors_origins: Annotated[list[str], NoDecode, BeforeValidator(_split)] = Field(
        default=[], description="Comma-separated origins of other sites that may call the API."
    )
    allowed_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = Field(
        default=[], description="Comma-separated names that a browser may use without API keys."
    )
    root_path: str = Field(default="", description="The sub-path that a proxy serves biopm under.")
    tile_url: str | None = Field(default=None, description="Map tiles for the page's background.")
    tile_credit: str = Field(default="", description="The credit that the tiles' licence asks for.")
    webhook_hosts: Annotated[list[str], NoDecode, BeforeValidator(_split)] = Field(
        default=[], description="Comma-separated hosts, or host:port, that webhooks may call."
    )
    webhook_secret: SecretStr | None = Field(
        default=None, description="Signs webhooks: `whsec_` and 24 or more bytes in base64."
    )

    @field_validator("webhook_hosts")
    @classmethod
    def _only_hosts(cls, hosts: list[str]) -> list[str]:
        for host in hosts:
            from service.webhooks.addresses import host_and_port  # httpx is slow to import

            host_and_port(host)
        return hosts

    @field_validator("webhook_secret")
    @classmethod
    def _can_sign(cls, secret: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        if secret is not None or info.data.get("webhook_hosts"):
            from service.webhooks.addresses import check_secret

            check_secret(secret.get_secret_value() if secret else "")
        return secret

    @field_validator("redis_url")
    @classmethod
    def _known_scheme(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("redis://", "rediss://", "unix://")):
            raise ValueError("must start with redis://, rediss:// or unix://")
        try:
            parse_url(url or "redis://")  # type: ignore[no-untyped-call]
        except ValueError:
            raise ValueError("has a port or an option that cannot be read") from None
        return url

    @field_validator("cors_origins")
    @classmethod
    def _without_slash(cls, origins: list[str]) -> list[str]:
        return [origin.rstrip("/") for origin in origins]

    @field_validator("data_dir")
    @classmethod
    def _from_home(cls, folder: Path) -> Path:
        return folder.expanduser()

    @field_validator("allowed_hosts")
    @classmethod
    def _bare_names(cls, hosts: list[str]) -> list[str]:
        if any("/" in host for host in hosts):
            raise ValueError("must list names such as maps.example.org, without http://")
        return [host_name(host) for host in hosts]

    @field_validator("tile_url")
    @classmethod
    def _tile_template(cls, url: str | None) -> str | None:
        shape = r"(https?://(\{s\}\.)?[\w.-]+(:\d+)?)?/(?!/)([^\s{}]|\{([sxyzr]|-y)\})*"
        if url and not (re.fullmatch(shape, url, re.ASCII) and "{z}" in url):
            raise ValueError("must be such as https://tiles.example.org/{z}/{x}/{y}.png")
        return url

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, given: str) -> str:
        if (path := sub_path(f"/{given.removeprefix('/')}")) is None:
            raise ValueError("must be a path such as /tools/biopm")
        return path

    def threads_each(self, workers: int) -> int:
        """The threads for each of so many workers on this machine."""
        return self.threads or min(max(1, usable_cores() // max(workers, 1)), self.max_threads)


def load_config(flags: Mapping[str, Any]) -> Config:
    """The options from the flags that were given, else from the environment."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Config(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        source = f"--{name.replace('_', '-')}" if name in given else f"BIOPM_{name.upper()}"
        raise UserError(f"{source}: {fault['msg'].removeprefix('Value error, ')}.") from None
