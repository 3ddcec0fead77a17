# docker compose up --build --scale worker=4

x-trecs: &trecs
  build: .
  init: true
  restart: unless-stopped
  environment:
    TRECS_REDIS_URL: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7.4-alpine
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes:
      - redis-data:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      retries: 60

  service:
    <<: *trecs
    command: [serve, --workers, "0"]
    environment:
      TRECS_REDIS_URL: redis://redis:6379/0
      TRECS_API_KEYS: ${TRECS_API_KEYS:-}
      # The container listens on all its addresses, but the port is published on loopback alone.
      # Set TRECS_API_KEYS before you publish it further.
      TRECS_ALLOW_UNAUTHENTICATED: "true"
      TRECS_ALLOWED_HOSTS: service
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 5s

  worker:
    <<: *trecs
    command: [worker]
    # A job that is still running after this long is queued again.
    stop_grace_period: 1m
    deploy:
      replicas: 2

volumes:
  redis-data:
