//! What every Cogen service needs: settings, telemetry, middleware, health, storage.
