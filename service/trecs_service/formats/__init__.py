"""The file formats: from bytes to an array, cells or labelled rows.

The service itself imports only `fields`. All else runs in a parser's own process.
"""
