-- Each description is a cogen.forecast.v1.Series. The version changes with every write, so that a replica can tell
-- whether its copy in memory is current.
CREATE TABLE forecast_series (
    tenant TEXT NOT NULL,
    id TEXT NOT NULL,
    description BLOB NOT NULL,
    version TEXT NOT NULL,
    PRIMARY KEY (tenant, id)
);

-- The values that start in one week, counted from 1970. Ten years are 522 rows to read rather than a million.
-- `packed` has 20 little-endian bytes a value: its start in Unix seconds (i64), its length in seconds (u32), itself (f64).
CREATE TABLE forecast_values (
    tenant TEXT NOT NULL,
    series_id TEXT NOT NULL,
    week BIGINT NOT NULL,
    packed BLOB NOT NULL,
    PRIMARY KEY (tenant, series_id, week)
);

-- Each forecast is a cogen.forecast.v1.VendorForecast. Times are Unix seconds; `end_time` is that of its last value.
CREATE TABLE forecast_vendor_forecasts (
    tenant TEXT NOT NULL,
    series_id TEXT NOT NULL,
    issue_time BIGINT NOT NULL,
    end_time BIGINT NOT NULL,
    forecast BLOB NOT NULL,
    PRIMARY KEY (tenant, series_id, issue_time)
);
CREATE INDEX forecast_vendor_forecasts_by_end ON forecast_vendor_forecasts (tenant, series_id, end_time);

-- The answers to recent writes that had a request id.
CREATE TABLE forecast_requests (
    tenant TEXT NOT NULL,
    id TEXT NOT NULL,
    fingerprint BLOB NOT NULL,
    answer BLOB NOT NULL,
    create_time BIGINT NOT NULL,
    PRIMARY KEY (tenant, id)
);
CREATE INDEX forecast_requests_by_age ON forecast_requests (tenant, create_time);
