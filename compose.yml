# The App, Redis and three workers on one host. docs/workers.md explains it.
# Put APP_ID, PRIVATE_KEY (base64), WEBHOOK_SECRET, PUBLIC_URL and REDIS_PASSWORD (openssl rand -hex 32) in .env.

x-shared: &shared
  REDIS_URL: redis://:${REDIS_PASSWORD:?}@redis:6379
  DBUILD_VALIDATOR_CACHE: file:///cache

x-service: &service
  build: .
  restart: unless-stopped
  depends_on:
    redis: { condition: service_healthy }
  # Bubblewrap needs user namespaces and a /proc of its own, which Docker's defaults forbid.
  security_opt: [seccomp=unconfined, apparmor=unconfined, systempaths=unconfined]

services:
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?}", --save, "", --maxmemory-policy, noeviction]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?}
    healthcheck:
      test: redis-cli ping | grep -q PONG
      interval: 5s

  app:
    <<: *service
    command: [serve]
    ports: ["3000:3000"]
    environment:
      <<: *shared
      APP_ID: ${APP_ID:?}
      PRIVATE_KEY: ${PRIVATE_KEY:?}
      WEBHOOK_SECRET: ${WEBHOOK_SECRET:?}
      PUBLIC_URL: ${PUBLIC_URL:?}
    volumes: ["app:/data", "cache:/cache"]
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:3000/healthz"]

  # Each replica's home is the image's anonymous volume. Workers get none of the App's secrets.
  worker:
    <<: *service
    command: [worker, --jobs, "2"]
    environment: *shared
    volumes: ["cache:/cache"]
    deploy: { replicas: 3 }
    # A worker finishes its projects before it exits.
    stop_grace_period: 1h

volumes:
  app:
  cache:
