//! Cogen's gRPC contracts, generated at build time.
