//! The service that registers units and works out their curves.
