"""What people touch: routes, file readers, exports, the page and the command line."""
