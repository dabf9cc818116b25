# One static binary on an empty image. It has two ways in: `from-source` and `from-host`.

FROM scratch AS base
# A named volume takes its owner from this directory.
COPY --chown=65532:65532 deploy/empty-data /data
USER 65532:65532
ENV COGEN_SERVER__LISTEN=0.0.0.0:50051 COGEN_STORAGE__URL=sqlite:/data/cogen.db
# So that `cogen health` and other commands in the container find its own server.
ENV COGEN_ENDPOINT=http://127.0.0.1:50051
EXPOSE 50051
ENTRYPOINT ["/cogen"]
CMD ["serve"]

# Needs no registry: deploy/build-binary.sh has built the binary on the host. The legacy builder runs every stage
# before its target, so this one must stay above those that pull an image.
FROM base AS from-host
COPY deploy/bin/cogen /cogen

FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN deploy/build-binary.sh --release

FROM base AS from-source
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /source/deploy/bin/cogen /cogen
