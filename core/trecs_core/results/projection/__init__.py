"""New labels of one mode, scored against a model whose other factors stay as they are."""
