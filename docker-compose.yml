# docker compose up --scale worker=3
# Needs Compose 2.24 or later. BIOPM_* options for the API go in a file named .env beside this one.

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
    # Runs at every restart, which a service of its own would not. It holds 16 MB of the disk and
    # gives them up when the rest is gone. It removes what a power cut leaves: an unfinished rewrite,
    # and zeros at the end of the append-only file. Other damage stops Redis, and is left as it is.
    entrypoint:
      - sh
      - -c
      - |
        rm -f temp-rewriteaof-*.aof
        free=$$(df -Pk . | awk 'END { print $$4 }')
        if [ "$$free" -lt 8192 ]; then
          rm -f spare-room
        elif [ "$$free" -gt 49152 ] && [ ! -e spare-room ]; then
          head -c 16777216 /dev/urandom > spare-room
        fi
        for file in appendonlydir/*.incr.aof; do
          [ -s "$$file" ] || continue
          size=$$(wc -c < "$$file") zeros=0 step=1073741824
          while [ "$$step" -gt 0 ]; do
            more=$$((zeros + step))
            if [ "$$more" -le "$$size" ] &&
              [ "$$(tail -c "$$more" "$$file" | tr -d '\000' | head -c 1 | wc -c)" -eq 0 ]; then
              zeros=$$more
            else
              step=$$((step / 2))
            fi
          done
          if [ "$$zeros" -gt 0 ]; then
            copy="$$(basename "$$file").padded-$$(date +%s)"
            cp -p "$$file" "$$copy" || rm -f "$$copy"
            truncate -s $$((size - zeros)) "$$file" && echo "Cut $$zeros zeros off $$file"
          fi
        done
        exec docker-entrypoint.sh "$$@"
      - sh
    # An accepted job survives a crash only with these settings.
    command:
      [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction,
       --maxmemory, "${BIOPM_MAXMEMORY:-2gb}"]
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
      BIOPM_REDIS_DIR: /jobs
      BIOPM_API_KEYS: ${BIOPM_API_KEYS:-}
      # The port is published on loopback, which the API cannot see from inside.
      BIOPM_ALLOWED_HOSTS: ${BIOPM_ALLOWED_HOSTS:-localhost}
    volumes:
      - jobs:/jobs:ro # only to see how full its disk is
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
