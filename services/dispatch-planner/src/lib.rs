//! The service that schedules sites.
