"""How soon input that can give no result is told so."""
