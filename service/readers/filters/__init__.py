"""`FILE_where`: its grammar, and the rows and features that it keeps."""
