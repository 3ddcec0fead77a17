"""The numerical machinery that more than one part uses."""
