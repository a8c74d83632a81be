-- Collectors, and the lease by which each controller belongs to one of them.

-- A collector renews all its leases at once by moving `alive_until` on. Times are the database's,
-- so the collectors' clocks need not agree.
CREATE TABLE collectors (
    id text PRIMARY KEY,
    seen_at timestamptz NOT NULL,
    alive_until timestamptz NOT NULL,
    spool_bytes bigint NOT NULL,
    spool_limit_bytes bigint NOT NULL,
    spool_full boolean NOT NULL,
    problem text
) WITH (fillfactor = 20);

-- The holder of a controller, and what it last said about the connection.
CREATE TABLE leases (
    controller text PRIMARY KEY,
    collector text NOT NULL REFERENCES collectors ON DELETE CASCADE,
    state text NOT NULL DEFAULT 'connecting',
    since timestamptz NOT NULL DEFAULT now(),
    detail text NOT NULL DEFAULT '',
    clock_offset_s double precision,
    sampling_s double precision,
    -- Left by a holder that is known to have ended, so that the next can resume its subscription.
    checkpoint bytea
) WITH (fillfactor = 50);

-- Read this, not `leases`: what a collector said holds only while that collector lives.
CREATE VIEW controller_states AS
SELECT
    l.controller,
    CASE WHEN c.alive_until > now() THEN l.state ELSE 'unknown' END AS state,
    CASE WHEN c.alive_until > now() THEN l.since ELSE c.seen_at END AS since,
    CASE
        WHEN c.alive_until > now() THEN l.detail
        ELSE 'Its collector has stopped reporting.'
    END AS detail,
    CASE WHEN c.alive_until > now() THEN l.clock_offset_s END AS clock_offset_s,
    CASE WHEN c.alive_until > now() THEN l.sampling_s END AS sampling_s,
    c.seen_at AS updated_at,
    l.collector,
    CASE WHEN c.alive_until > now() THEN c.problem END AS collector_problem
FROM leases AS l
JOIN collectors AS c ON c.id = l.collector;
