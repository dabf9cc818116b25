-- Each document is a cogen.dispatch.v1.Site. Times are Unix seconds.
CREATE TABLE dispatch_sites (
    tenant TEXT NOT NULL,
    id TEXT NOT NULL,
    document BLOB NOT NULL,
    etag TEXT NOT NULL,
    create_time BIGINT NOT NULL,
    update_time BIGINT NOT NULL,
    PRIMARY KEY (tenant, id)
);

-- The answers to recent writes that had a request id.
CREATE TABLE dispatch_requests (
    tenant TEXT NOT NULL,
    id TEXT NOT NULL,
    fingerprint BLOB NOT NULL,
    answer BLOB NOT NULL,
    create_time BIGINT NOT NULL,
    PRIMARY KEY (tenant, id)
);
CREATE INDEX dispatch_requests_by_age ON dispatch_requests (tenant, create_time);
