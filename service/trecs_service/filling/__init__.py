"""Giving a user's file back with its gaps filled. All of it runs in a parser's own process."""
