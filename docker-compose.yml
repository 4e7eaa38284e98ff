# Both passwords come from the environment or from .env. They go into URLs as they are, so keep
# to letters and digits: openssl rand -hex 24. docs/deploying.md has the rest.
x-yardplan: &yardplan
  build: .
  init: true
  environment: &urls
    YARDPLAN_DATABASE_URL: postgresql+psycopg://yardplan:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/yardplan
    YARDPLAN_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

x-service: &service
  <<: *yardplan
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-check: &check
  interval: 1m
  timeout: 30s
  start_period: 2m

services:
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:6379:6379
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      retries: 12

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: yardplan
      POSTGRES_DB: yardplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:5432:5432
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the image's first start runs a temporary server on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, yardplan]
      interval: 5s
      retries: 12

  migrate:
    <<: *yardplan
    command: [yardplan, db, upgrade]
    depends_on:
      postgres:
        condition: service_healthy

  worker:
    <<: *service
    command: [yardplan, worker, --concurrency, "${WORKER_CONCURRENCY:-2}"]
    # Here and not in a flag, because every `up` goes back to the file's number.
    scale: ${WORKERS:-2}
    stop_grace_period: 1m
    healthcheck:
      <<: *check
      test: [CMD, yardplan, doctor, --worker]

  scheduler:
    <<: *service
    command: [yardplan, scheduler, --inbox, /inbox, --outbox, /outbox]
    environment:
      <<: *urls
      YARDPLAN_CRON: ${YARDPLAN_CRON:-0 2 * * *}
      YARDPLAN_TIMEZONE: ${YARDPLAN_TIMEZONE:-UTC}
      YARDPLAN_LATE_HOURS: "${YARDPLAN_LATE_HOURS:-6}"
    volumes:
      - ${INBOX:-./inbox}:/inbox:ro
      - ${OUTBOX:-./outbox}:/outbox
    healthcheck:
      <<: *check
      test: [CMD, yardplan, doctor, --scheduler, /inbox]

  service:
    <<: *service
    # Off until .env has COMPOSE_PROFILES=service, and a YARDPLAN_TOKEN.
    profiles: [service]
    # Every address of its container, which the host reaches on loopback alone.
    command: yardplan serve --host 0.0.0.0 ${TERMINAL_SNAPSHOT:-}
    working_dir: /inbox
    environment:
      <<: *urls
      YARDPLAN_TOKEN: ${YARDPLAN_TOKEN:-}
      TZ: ${YARDPLAN_TIMEZONE:-UTC}
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - ${INBOX:-./inbox}:/inbox:ro
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/healthz')"]

volumes:
  postgres:
  redis:
