-- Each document is a cogen.chp.v1.UnitSpec. Times are Unix seconds.
CREATE TABLE chp_units (
    tenant TEXT NOT NULL,
    id TEXT NOT NULL,
    document BLOB NOT NULL,
    etag TEXT NOT NULL,
    create_time BIGINT NOT NULL,
    update_time BIGINT NOT NULL,
    PRIMARY KEY (tenant, id)
);

-- The answers to recent writes that had a request id.
CREATE TABLE chp_requests (
    tenant TEXT NOT NULL,
    id TEXT NOT NULL,
    fingerprint BLOB NOT NULL,
    answer BLOB NOT NULL,
    create_time BIGINT NOT NULL,
    PRIMARY KEY (tenant, id)
);
CREATE INDEX chp_requests_by_age ON chp_requests (tenant, create_time);
