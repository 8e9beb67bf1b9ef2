x-supplysync: &supplysync
  build: .
  init: true
  restart: unless-stopped
  environment:
    SUPPLYSYNC_DATABASE_URL: postgresql://supplysync:${POSTGRES_PASSWORD:-supplysync}@postgres:5432/supplysync
    SUPPLYSYNC_BROKER_URL: redis://redis:6379/0
    SUPPLYSYNC_API_KEYS: ${SUPPLYSYNC_API_KEYS:-}
    SUPPLYSYNC_WEBHOOK_HOSTS: ${SUPPLYSYNC_WEBHOOK_HOSTS:-}
    SUPPLYSYNC_WEBHOOK_SECRET: ${SUPPLYSYNC_WEBHOOK_SECRET:-}
    # Safe only because the port is published on 127.0.0.1. Set keys before you publish it further.
    SUPPLYSYNC_ALLOW_NO_KEYS: "true"
    SUPPLYSYNC_ALLOWED_HOSTS: api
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
