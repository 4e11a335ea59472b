# docker compose up --scale worker=3
# BIOPM_* options for the API go in a file named .env beside this one.

x-biopm: &biopm
  build: .
  init: true
  restart: unless-stopped
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7.4-alpine
    # An accepted job survives a crash only with these settings.
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    restart: unless-stopped
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      start_period: 5m

  api:
    <<: *biopm
    command: [biopm, serve]
    env_file:
      - path: .env
        required: false
    environment:
      BIOPM_HOST: 0.0.0.0
      BIOPM_PORT: "8000"
      BIOPM_REDIS_URL: redis://redis:6379
      BIOPM_API_KEYS: ${BIOPM_API_KEYS:-}
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/health", timeout=3)
      interval: 10s
      start_period: 30s

  worker:
    <<: *biopm
    command: [biopm, worker]
    environment:
      BIOPM_REDIS_URL: redis://redis:6379
      BIOPM_THREADS: ${BIOPM_THREADS:-}
    volumes:
      - kernels:/app/cache
    healthcheck:
      test: [CMD, biopm, worker, --check]
      interval: 30s
      start_period: 3m

volumes:
  jobs:
  kernels:
