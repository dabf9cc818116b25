# The three services, each in a container with a database of its own. docs/deployment.md describes the overlays.

x-service: &service
  build:
    context: .
    dockerfile: deploy/Dockerfile
    target: ${IMAGE_STAGE:-from-source}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than server.drain_timeout_seconds.
  stop_grace_period: 30s

x-environment: &environment
  # A container must listen beyond its own loopback, but its port is published on the host's loopback alone.
  COGEN_AUTH__ALLOW_UNAUTHENTICATED: "true"
  # Passed on from the shell, where it is set.
  OTEL_EXPORTER_OTLP_ENDPOINT:

x-healthcheck: &healthcheck
  interval: 3s
  timeout: 5s
  retries: 5
  start_period: 30s

services:
  price-forecast:
    <<: *service
    command: [serve, price-forecast]
    environment: *environment
    ports: ["127.0.0.1:${FORECAST_PORT:-50052}:50051"]
    volumes: ["price-forecast:/data"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, /cogen, health, price-forecast]

  chp-model:
    <<: *service
    command: [serve, chp-model]
    environment: *environment
    ports: ["127.0.0.1:${CHP_PORT:-50053}:50051"]
    volumes: ["chp-model:/data"]
    healthcheck:
      <<: *healthcheck
      test: [CMD, /cogen, health, chp-model]

  dispatch-planner:
    <<: *service
    command: [serve, dispatch-planner]
    environment:
      <<: *environment
      COGEN_UPSTREAM__FORECAST_ENDPOINT: http://price-forecast:50051
      COGEN_UPSTREAM__CHP_ENDPOINT: http://chp-model:50051
    ports: ["127.0.0.1:${PLANNER_PORT:-50051}:50051"]
    volumes: ["dispatch-planner:/data"]
    depends_on: [price-forecast, chp-model]
    healthcheck:
      <<: *healthcheck
      test: [CMD, /cogen, health, dispatch-planner]

volumes:
  price-forecast:
  chp-model:
  dispatch-planner:
