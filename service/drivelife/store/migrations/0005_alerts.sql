-- Alerts: what has been announced, and the outbox from which it is delivered.

CREATE TABLE alert (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    raised_at timestamptz NOT NULL DEFAULT now(),
    drive_id text COLLATE "C" NOT NULL,
    site text,
    topic text NOT NULL,
    kind text NOT NULL,
    severity text NOT NULL,
    title text NOT NULL,
    body text NOT NULL,
    summary text NOT NULL, -- one line, for a message that gathers many
    event_id bigint,
    ended_at timestamptz, -- when the state that it announced was over
    UNIQUE (event_id, severity)
);
CREATE INDEX ON alert (drive_id, id);

-- How bad each of a drive's subjects was when last announced. A row exists only while it is bad.
CREATE TABLE alert_state (
    drive_id text COLLATE "C" NOT NULL,
    subject text NOT NULL,
    level smallint NOT NULL,
    cycle float8, -- rises with maintenance, which re-arms the alert
    alert_id bigint, -- null once that alert no longer describes the state
    PRIMARY KEY (drive_id, subject)
);

-- A route is known by a hash of its URL as written, in which secrets are only named.
CREATE TABLE alert_route (
    route text PRIMARY KEY,
    last_sent_at timestamptz,
    failures integer NOT NULL DEFAULT 0,
    failing_since timestamptz,
    problem text,
    retry_at timestamptz
);

CREATE TABLE alert_delivery (
    alert_id bigint NOT NULL REFERENCES alert ON DELETE CASCADE,
    route text NOT NULL,
    not_before timestamptz NOT NULL, -- a notice waits for the daily digest
    attempts integer NOT NULL DEFAULT 0,
    reached text[] NOT NULL DEFAULT '{}', -- hashes of the mail recipients that have it already
    delivered_at timestamptz,
    PRIMARY KEY (alert_id, route)
);
CREATE INDEX ON alert_delivery (route) WHERE delivered_at IS NULL;

-- How far alerts have been raised. Its one row is written only by the holder of the alerts' lock.
CREATE TABLE alert_cursor (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    events_seen_at timestamptz NOT NULL,
    fleet_version integer NOT NULL
) WITH (fillfactor = 10);

CREATE INDEX event_computed_at ON event (computed_at);
