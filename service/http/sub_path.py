"""Serving under a proxy's sub-path, whether the proxy strips it or passes it on."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.addresses import sub_path


class SubPath:
    """Sets ASGI's `root_path`, from the option or else from `X-Forwarded-Prefix`."""

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self.app, self.root_path = app, root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        root = ""
        if scope["type"] == "http":
            forwarded = Headers(scope=scope).get("x-forwarded-prefix", "")
            root = self.root_path or sub_path(forwarded) or ""
        if not root:
            await self.app(scope, receive, send)
            return
        if scope["path"] == root:  # the page's addresses are relative, so it needs the slash
            await RedirectResponse(f"{root}/")(scope, receive, send)
            return

        async def sending(message: Message) -> None:
            # The router's redirects name the host that the proxy called, not the caller's.
            if message["type"] == "http.response.start" and message["status"] == 307:
                headers = MutableHeaders(scope=message)
                target = urlsplit(headers["location"])
                headers["location"] = target._replace(scheme="", netloc="").geturl()
            await send(message)

        path = scope["path"] if scope["path"].startswith(f"{root}/") else root + scope["path"]
        await self.app({**scope, "root_path": root, "path": path}, receive, sending)
