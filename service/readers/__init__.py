"""From request bodies and files to a validated instance and its settings.

Data passes the folders once, in this order: `unpacking`, `formats`, `content`, `filters`,
`roles`, then `places`, `distances` or `land`, and `instance`.
"""

from service.readers.instance.inspection import inspect_files
from service.readers.instance.request import (
    Evaluation,
    Submission,
    checked_settings,
    read_document,
    read_evaluation,
    read_request,
    validate_request,
)
from service.readers.instance.upload import read_files
from service.readers.source import Upload

__all__ = [
    "Evaluation",
    "Submission",
    "Upload",
    "checked_settings",
    "inspect_files",
    "read_document",
    "read_evaluation",
    "read_files",
    "read_request",
    "validate_request",
]
