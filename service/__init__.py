"""What people touch: routes, file readers, exports, the page and the command line."""

from biopm_launcher import prefer_own_packages

prefer_own_packages()
