"""What the user asked for, checked. None of it needs the compiler, so the service can run it."""
