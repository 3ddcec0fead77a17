"""Real tables, series and pictures with cells hidden, against the tools that their owners would use."""
