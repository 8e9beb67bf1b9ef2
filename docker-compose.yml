x-supplysync: &supplysync
  build: .
  init: true
  restart: unless-stopped
  environment:
    SUPPLYSYNC_DATABASE_URL: postgresql://supplysync@postgres:5432/supplysync
    # Outside the URL, a password may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:-supplysync}
    SUPPLYSYNC_BROKER_URL: redis://redis:6379/0
    # Safe only because the port is published on 127.0.0.1. Set keys before you publish it further.
    SUPPLYSYNC_ALLOW_NO_KEYS: ${SUPPLYSYNC_ALLOW_NO_KEYS:-true}
    SUPPLYSYNC_ALLOWED_HOSTS: api,${SUPPLYSYNC_ALLOWED_HOSTS:-}
    # An empty value leaves a setting at its default.
    SUPPLYSYNC_API_KEYS: ${SUPPLYSYNC_API_KEYS:-}
    SUPPLYSYNC_WEBHOOK_HOSTS: ${SUPPLYSYNC_WEBHOOK_HOSTS:-}
    SUPPLYSYNC_WEBHOOK_SECRET: ${SUPPLYSYNC_WEBHOOK_SECRET:-}
    SUPPLYSYNC_ROADS: ${SUPPLYSYNC_ROADS:-}
    SUPPLYSYNC_LEASE_SECONDS: ${SUPPLYSYNC_LEASE_SECONDS:-}
    SUPPLYSYNC_RETENTION_DAYS: ${SUPPLYSYNC_RETENTION_DAYS:-}
    SUPPLYSYNC_COMPILE_AHEAD: ${SUPPLYSYNC_COMPILE_AHEAD:-}
    SUPPLYSYNC_MAP_TILES: ${SUPPLYSYNC_MAP_TILES:-}
    SUPPLYSYNC_MAP_ATTRIBUTION: ${SUPPLYSYNC_MAP_ATTRIBUTION:-}
    SUPPLYSYNC_LOG_LEVEL: ${SUPPLYSYNC_LOG_LEVEL:-}
    SUPPLYSYNC_MAX_BODY_BYTES: ${SUPPLYSYNC_MAX_BODY_BYTES:-}
    SUPPLYSYNC_MAX_UNPACKED_BYTES: ${SUPPLYSYNC_MAX_UNPACKED_BYTES:-}
    SUPPLYSYNC_MAX_NESTING: ${SUPPLYSYNC_MAX_NESTING:-}
    SUPPLYSYNC_MAX_RECORDS: ${SUPPLYSYNC_MAX_RECORDS:-}
    SUPPLYSYNC_MAX_HORIZON: ${SUPPLYSYNC_MAX_HORIZON:-}
    SUPPLYSYNC_MAX_TIME_LIMIT: ${SUPPLYSYNC_MAX_TIME_LIMIT:-}
    SUPPLYSYNC_MAX_THREADS: ${SUPPLYSYNC_MAX_THREADS:-}
    SUPPLYSYNC_MAX_SWEEP_SIZE: ${SUPPLYSYNC_MAX_SWEEP_SIZE:-}
    SUPPLYSYNC_MAX_UNFINISHED_JOBS: ${SUPPLYSYNC_MAX_UNFINISHED_JOBS:-}
    SUPPLYSYNC_MAX_MEMORY_MB: ${SUPPLYSYNC_MAX_MEMORY_MB:-}
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  api:
    <<: *supplysync
    command: ["supplysync", "serve", "--host", "0.0.0.0", "--port", "8000"]
    ports: ["127.0.0.1:8000:8000"]

  # More of them: docker compose up --scale worker=4
  worker:
    <<: *supplysync
    command: ["supplysync-worker", "--concurrency", "2"]
    volumes: ["compiled:/cache"]
    healthcheck: { disable: true }

  migrate:
    <<: *supplysync
    command: ["supplysync", "migrate"]
    restart: "no"
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }

  # With a map in ./maps: ROADS_MAP=region.osm.pbf SUPPLYSYNC_ROADS=car=http://roads:5000 docker compose --profile roads up
  roads:
    profiles: ["roads"]
    build: { context: ., args: { EXTRAS: "[roads]" } }
    init: true
    restart: unless-stopped
    command: ["supplysync", "roads", "/maps/${ROADS_MAP:-region.osm.pbf}", "--host", "0.0.0.0", "--port", "5000"]
    volumes: ["./maps:/maps:ro", "prepared:/cache"]
    healthcheck: { disable: true }

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: supplysync
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-supplysync}
      POSTGRES_DB: supplysync
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "supplysync"]
      interval: 2s
      retries: 30

  # It carries only job ids, which are sent again if lost, so it needs no volume.
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: ["redis-server", "--save", "", "--appendonly", "no"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
      retries: 30

volumes:
  postgres:
  compiled:
  prepared:
