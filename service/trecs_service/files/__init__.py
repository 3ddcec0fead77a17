"""Reading uploaded files.

The service itself imports only `fields`, `form`, `messages` and `pool`. All else runs in a reader's
own process.
"""
