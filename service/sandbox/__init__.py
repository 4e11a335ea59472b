"""Child processes that open uploads with native libraries, within limits and cut off from all else.

Each reads a line of JSON with its order and then the file from standard input, and answers on
standard output. They import nothing else of this project, so that they start quickly.
"""
