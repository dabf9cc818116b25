# Gives price-forecast a disk that a test can fill.
volumes:
  price-forecast:
    driver_opts: { type: tmpfs, device: tmpfs, o: "size=3m,uid=65532,gid=65532" }
