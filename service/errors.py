"""An error that the command line shows as it is."""


class UserError(Exception):
    """Something that the user can put right. The message says what and how."""
