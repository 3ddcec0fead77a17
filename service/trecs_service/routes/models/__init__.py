"""The routes that name a model, edit it and ask it."""
