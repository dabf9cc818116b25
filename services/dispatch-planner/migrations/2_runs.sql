-- `summary` is a cogen.dispatch.v1.Run. `terms` and `progress` are the records of src/runs/record.rs: what never
-- changes, and what each step does. `stop_time` is in Unix seconds, and 0 while the run goes on.
CREATE TABLE dispatch_runs (
    tenant TEXT NOT NULL,
    id TEXT NOT NULL,
    -- Different after every write, so that of two planners that race on a step only one stores it.
    version TEXT NOT NULL,
    stop_time BIGINT NOT NULL,
    summary BLOB NOT NULL,
    progress BLOB NOT NULL,
    terms BLOB NOT NULL,
    PRIMARY KEY (tenant, id)
);

-- `answer` and `detail` are two parts of one cogen.dispatch.v1.RunStep. The detail of old steps is emptied.
CREATE TABLE dispatch_run_steps (
    tenant TEXT NOT NULL,
    run_id TEXT NOT NULL,
    step BIGINT NOT NULL,
    request BLOB NOT NULL,
    answer BLOB NOT NULL,
    detail BLOB NOT NULL,
    PRIMARY KEY (tenant, run_id, step)
);
