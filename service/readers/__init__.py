"""From request bodies and files to a validated instance and its settings."""

from service.readers.instance.request import Evaluation, Submission, read_evaluation, read_request
from service.readers.instance.upload import read_files
from service.readers.source import Upload

__all__ = ["Evaluation", "Submission", "Upload", "read_evaluation", "read_files", "read_request"]
