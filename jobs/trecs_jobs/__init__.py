"""What the service and the workers agree on: schemas, settings and the Redis store. All of it is internal."""
