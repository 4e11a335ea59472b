"""Letting a caller finish sending a request that was refused early."""

import anyio
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SILENCE_SECONDS, _TOTAL_SECONDS = 10, 600


class Drain:
    """Sends the reply at once, but discards the rest of the body before the connection may close.

    Python's urllib reads nothing until it has sent everything, so it would see only a reset.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] in ("GET", "HEAD"):
            await self.app(scope, receive, send)
            return
        arriving = "expect" not in Headers(scope=scope)  # such a caller waits until we first read

        async def receiving() -> Message:
            nonlocal arriving
            message = await receive()
            arriving = message.get("more_body", False)
            return message

        async def sending(message: Message) -> None:
            nonlocal arriving
            if message["type"] == "http.response.start":
                arriving = arriving and message["status"] != 408
            elif arriving and not message.get("more_body"):
                await send({**message, "more_body": True})
                await _discard(receive)
                message = {"type": "http.response.body"}
            await send(message)

        await self.app(scope, receiving, sending)


async def _discard(receive: Receive) -> None:
    more = True
    with anyio.move_on_after(_TOTAL_SECONDS):
        while more:
            more = False
            with anyio.move_on_after(_SILENCE_SECONDS):
                more = (await receive()).get("more_body", False)
