"""One JSON object a line. A line never holds a traceback, a secret or a user's data."""

import json
import logging
import traceback
from datetime import UTC, datetime
from pathlib import Path

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "color_message"}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage().strip().partition("\n")[0],
        }
        line |= {name: value for name, value in vars(record).items() if name not in _STANDARD}
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's text may quote the input, so only its kind and place are told.
            line["error"] = type(error).__name__
            for frame in traceback.extract_tb(error.__traceback__)[-1:]:
                line["at"] = f"{'/'.join(Path(frame.filename).parts[-2:])}:{frame.lineno}"
        return json.dumps(line, default=str)


def log_as_json() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for ours in ("service", "worker"):
        logging.getLogger(ours).setLevel(logging.INFO)
    # RQ and the form parser write tracebacks and pieces of input into their messages.
    for theirs in ("rq.worker", "rq.job", "rq.queue", "rq.registry", "python_multipart.multipart"):
        logging.getLogger(theirs).disabled = True
