-- Work orders, the outbox of integrations, alerts that a service refuses, and single sign-on.

-- The record ---------------------------------------------------------------------------------------

ALTER TABLE entry ADD order_number text, ADD task_id text; -- the task that it was sent to complete
CREATE INDEX ON entry (order_number) WHERE order_number IS NOT NULL;

-- Each idempotency key, with the entry that answered it and a hash of what was asked.
CREATE TABLE request (
    drive_id text COLLATE "C" NOT NULL,
    key text NOT NULL,
    entry_id bigint NOT NULL REFERENCES entry,
    digest bytea, -- null for a key from before this table
    PRIMARY KEY (drive_id, key)
);
INSERT INTO request SELECT drive_id, request_key, id FROM entry WHERE request_key IS NOT NULL;
COMMENT ON COLUMN entry.request_key IS 'No longer written: see the table request.';

-- The tasks that another system knows of. A status says which are open; this outlasts it.
CREATE TABLE task (
    id text PRIMARY KEY,
    drive_id text COLLATE "C" NOT NULL,
    order_number text,
    quantity_g float8, -- as last announced
    closed boolean NOT NULL DEFAULT false
);
CREATE INDEX ON task (drive_id) WHERE NOT closed;
CREATE INDEX ON task (order_number);

-- Integrations -------------------------------------------------------------------------------------

-- How long to wait after a failure: 2 s, doubling up to 30 s, and after twenty for five minutes.
CREATE FUNCTION retry_pause(earlier_failures integer) RETURNS interval
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN interval '1 second'
    * CASE WHEN earlier_failures < 20 THEN least(2 ^ (earlier_failures + 1), 30) ELSE 300 END;

-- Like a route, an integration is known by a hash of its URL as written.
CREATE TABLE integration (
    key text PRIMARY KEY,
    number integer NOT NULL,
    label text NOT NULL,
    client uuid NOT NULL DEFAULT gen_random_uuid(), -- tells installations apart at one broker
    alerts_seen bigint NOT NULL, -- limit events are told as their alerts are raised
    last_sent_at timestamptz,
    failures integer NOT NULL DEFAULT 0,
    failing_since timestamptz,
    problem text,
    retry_at timestamptz,
    dropped integer NOT NULL DEFAULT 0, -- messages given up, each within a day of the next
    dropped_at timestamptz
);

-- What an integration has been told of a drive. See Told in model/integrations.py.
CREATE TABLE integration_drive (
    integration text NOT NULL REFERENCES integration ON DELETE CASCADE,
    drive_id text COLLATE "C" NOT NULL,
    told jsonb NOT NULL,
    PRIMARY KEY (integration, drive_id)
);

-- The outbox. A row is deleted when it is delivered, and only a drive's oldest may be sent.
CREATE TABLE integration_message (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    integration text NOT NULL REFERENCES integration ON DELETE CASCADE,
    drive_id text COLLATE "C" NOT NULL,
    topic text NOT NULL, -- site, machine and drive
    event json, -- null takes the drive's status off that topic
    attempts integer NOT NULL DEFAULT 0,
    refusals integer NOT NULL DEFAULT 0,
    not_before timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON integration_message (integration, drive_id, id);

-- Alerts -------------------------------------------------------------------------------------------

-- One that is given up has not_before = 'infinity'.
ALTER TABLE alert_delivery
    ADD refusals integer NOT NULL DEFAULT 0, -- failures that were the message's, not the route's
    ADD tried_at timestamptz,
    ADD refused_at timestamptz; -- the first of them

-- Single sign-on -----------------------------------------------------------------------------------

ALTER TABLE session
    ALTER token_id DROP NOT NULL,
    ADD name text,
    ADD role text,
    ADD CHECK ((token_id IS NULL) = (name IS NOT NULL AND role IS NOT NULL));

-- Views --------------------------------------------------------------------------------------------

CREATE OR REPLACE VIEW drivelife_views.work AS
SELECT drive, name, site, machine, controller, site_id, machine_id, task, due_on,
    due_on - today AS days_left, overdue OR due_on < today AS overdue,
    deferred, quantity_g, grease, model, order_by,
    coalesce(order_by, due_on) - today AS days_to_act,
    id, action, reason, provisional, causes, equipment, "order" AS order_number
FROM drivelife_views.status,
    jsonb_to_recordset(status_json -> 'tasks') AS job (
        id text, task text, due_on date, overdue boolean, deferred boolean, quantity_g float8,
        grease text, order_by date, action text, reason text, provisional boolean, causes text[],
        equipment text, "order" text);

CREATE OR REPLACE VIEW drivelife_views.maintenance AS
SELECT d.*, e.id, kind, at, quantity_g, grease, result, reason, serial, note, recorded_by,
    order_number
FROM drivelife_views.drives AS d
JOIN entry AS e ON e.drive_id = d.drive
WHERE voided_at IS NULL AND kind IN ('relubricated', 'inspected', 'replaced');

CREATE VIEW drivelife_views.integrations AS
SELECT number, label, last_sent_at, failing_since, problem,
    (SELECT count(*) FROM integration_message WHERE integration = key) AS pending
FROM integration;

-- Each controller in use, and whether its zone lacks a collector. Where no zones are, that goes
-- without saying.
CREATE VIEW controller_zones AS
WITH living AS (SELECT zone FROM collectors WHERE alive_until > now())
SELECT listed.id AS controller, keys ->> 'zone' AS zone,
    NOT EXISTS (SELECT FROM living WHERE zone IS NOT DISTINCT FROM keys ->> 'zone')
        AND (keys ->> 'zone' IS NOT NULL OR EXISTS (SELECT FROM living)) AS unattended
FROM (SELECT plant FROM fleet_version ORDER BY id DESC LIMIT 1) AS latest,
    jsonb_each(plant -> 'controllers') AS listed (id, keys)
WHERE listed.id IN (SELECT controller FROM drive WHERE archived_at IS NULL);

CREATE OR REPLACE VIEW drivelife_views.controllers AS
SELECT named.controller, coalesce(state, 'unknown') AS connection, since,
    CASE WHEN unattended THEN 'No collector runs in its zone.'
        ELSE coalesce(detail, 'No collector has held it yet.') END AS detail,
    clock_offset_s, sampling_s, collector, zone, coalesce(unattended, false) AS unattended
FROM (SELECT DISTINCT controller FROM drivelife_views.drives WHERE controller IS NOT NULL) AS named
LEFT JOIN controller_states USING (controller)
LEFT JOIN controller_zones USING (controller);

CREATE OR REPLACE VIEW drivelife_views.collectors AS
SELECT id AS collector, seen_at, spool_bytes,
    spool_bytes::float8 / nullif(spool_limit_bytes, 0) AS spool_used, problem, zone
FROM collectors WHERE alive_until > now();
