-- name: lock_announcing
-- Let one worker at a time fill the outboxes, until its transaction ends.
SELECT pg_try_advisory_xact_lock(hashtextextended('drivelife.integrations', 0));

-- name: keep_only
-- Make the table hold these integrations. A new one hears of limit events from its apply on.
WITH forgotten AS (DELETE FROM integration WHERE key <> ALL (%(keys)s::text[]))
INSERT INTO integration (key, label, number, alerts_seen)
SELECT *, (
    SELECT coalesce(max(id), 0) FROM alert
    WHERE raised_at < (SELECT applied_at FROM fleet_version ORDER BY id DESC LIMIT 1))
FROM unnest(%(keys)s::text[], %(labels)s::text[]) WITH ORDINALITY
ON CONFLICT (key) DO UPDATE SET number = excluded.number;

-- name: status_marks
-- For each current status, a token that changes with its row. With `settled`, a drive whose history
-- is being computed is left out, since its state may be passing.
SELECT s.drive_id, s.xmin::text || s.as_of::text
FROM drive_status AS s
WHERE s.valid_until > now() AND s.refresh_at > '-infinity'
    AND NOT (%(settled)s
        AND EXISTS (SELECT FROM stale WHERE drive_id = s.drive_id AND kind <> 'live' OFFSET 0));

-- name: told
-- What an integration knows of some drives.
SELECT drive_id, told::text FROM integration_drive
WHERE integration = %(key)s AND drive_id = ANY (%(drives)s::text[]);

-- name: at_sites
-- Which of some drives stand at its sites. A stored status may lag behind a move.
SELECT id FROM drive WHERE id = ANY (%(drives)s::text[]) AND site = ANY (%(sites)s::text[]);

-- name: departed
-- What it knows of drives that have left the fleet, or its sites.
SELECT drive_id, told::text FROM integration_drive JOIN drive ON id = drive_id
WHERE integration = %(key)s AND (archived_at IS NOT NULL
    OR NOT (%(sites)s::text[] = '{}' OR coalesce(site = ANY (%(sites)s::text[]), false)))
ORDER BY drive_id;

-- name: remember
-- Note what it knows of a drive.
INSERT INTO integration_drive VALUES (%(key)s, %(drive)s, %(told)s::jsonb)
ON CONFLICT (integration, drive_id) DO UPDATE SET told = excluded.told;

-- name: forget
-- Forget a drive that is no longer its business.
DELETE FROM integration_drive WHERE integration = %(key)s AND drive_id = %(drive)s;

-- name: take_limit_events
-- The limit events that have raised an alert since it last looked. Alerts commit in order of id.
WITH new AS (
    SELECT a.id, a.event_id FROM alert AS a
    WHERE a.id > (SELECT alerts_seen FROM integration WHERE key = %(key)s)
), moved AS (
    UPDATE integration SET alerts_seen = (SELECT max(id) FROM new)
    WHERE key = %(key)s AND EXISTS (SELECT FROM new)
)
SELECT DISTINCT event_id FROM new WHERE event_id IS NOT NULL;

-- name: enqueue
-- Put a message into the outbox.
INSERT INTO integration_message (integration, drive_id, topic, event)
VALUES (%(key)s, %(drive)s, %(topic)s, %(event)s::json);

-- name: ready
-- The integrations that are not pausing.
SELECT key FROM integration WHERE retry_at IS NULL OR retry_at <= now();

-- name: client
-- A name for this installation's link to a broker.
SELECT client::text FROM integration WHERE key = %(key)s;

-- name: next
-- Each drive's oldest message, if it is due. The least tried comes first, so it blocks no other.
SELECT id, drive_id, topic, event::text, attempts, refusals FROM integration_message
WHERE not_before <= now() AND id IN (
    SELECT min(id) FROM integration_message WHERE integration = %(key)s GROUP BY drive_id)
ORDER BY attempts, id LIMIT 200;

-- name: delivered
-- Take a message out of the outbox. If it had failed, those that failed with it need not wait.
WITH gone AS (DELETE FROM integration_message WHERE id = %(id)s RETURNING attempts), woken AS (
    UPDATE integration_message SET not_before = now()
    WHERE (SELECT attempts FROM gone) > 0 AND integration = %(key)s AND id <> %(id)s
        AND not_before > now() AND refusals = 0
)
UPDATE integration SET last_sent_at = now(), failures = 0 WHERE key = %(key)s;

-- name: recovered
-- Clear an integration's problem once nothing that it failed to send is left.
UPDATE integration SET failures = 0, failing_since = NULL, problem = NULL, retry_at = NULL
WHERE key = %(key)s AND problem IS NOT NULL
    AND NOT EXISTS (SELECT FROM integration_message WHERE integration = key AND attempts > 0);

-- name: tried
-- Let a message that failed wait, and with it the later ones of its drive.
UPDATE integration_message SET attempts = attempts + 1, refusals = refusals + %(refused)s::integer,
    not_before = now() + retry_pause(attempts)
WHERE id = %(id)s;

-- name: dropped
-- Give a message up.
WITH gone AS (DELETE FROM integration_message WHERE id = %(id)s)
UPDATE integration SET dropped_at = now(),
    dropped = CASE WHEN dropped_at > now() - interval '1 day' THEN dropped + 1 ELSE 1 END
WHERE key = %(key)s;

-- name: failed
-- Note a problem. If it is the receiver's and not one message's, pause, for as long as it asks.
UPDATE integration SET problem = %(problem)s, failing_since = coalesce(failing_since, now()),
    failures = failures + %(pause)s::integer,
    retry_at = CASE WHEN %(pause)s THEN
        now() + greatest(retry_pause(failures), %(wait_s)s * interval '1 second') END
WHERE key = %(key)s;

-- name: records
-- How each of the given integrations is doing.
SELECT k.key, last_sent_at, failing_since, problem,
    (SELECT count(*) FROM integration_message WHERE integration = k.key),
    CASE WHEN dropped_at > now() - interval '1 day' THEN dropped ELSE 0 END
FROM unnest(%(keys)s::text[]) AS k (key) LEFT JOIN integration USING (key);

-- name: topics
-- The topic of each drive whose status may be published: not while an old one is yet to be cleared.
SELECT drive_id, told ->> 'topic' FROM integration_drive AS d
WHERE integration = %(key)s AND NOT EXISTS (
    SELECT FROM integration_message
    WHERE integration = d.integration AND drive_id = d.drive_id AND event IS NULL);
