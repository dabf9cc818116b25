# Adds Jaeger, at http://127.0.0.1:16686:
#   docker compose -f docker-compose.yml -f deploy/compose.jaeger.yml up --build

x-traced: &traced
  environment:
    OTEL_EXPORTER_OTLP_ENDPOINT: http://jaeger:4317

services:
  jaeger:
    image: jaegertracing/jaeger:2.10.0
    ports:
      - 127.0.0.1:16686:16686
      # For the spans of callers on the host, such as `cogen` itself.
      - 127.0.0.1:4317:4317
  price-forecast: *traced
  chp-model: *traced
  dispatch-planner: *traced
