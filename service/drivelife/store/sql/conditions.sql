-- store/conditions.py fills in what stands in braces, from the fields of Day in model/condition.py.

-- name: lock
-- Keep others from storing the daily figures and findings of a drive until the transaction ends.
SELECT pg_advisory_xact_lock(hashtext('drivelife.condition'), hashtext(%s))

-- name: save_day
-- Store a day's figures.
INSERT INTO day_condition (drive_id, screw_from_us, judged_by, start, {columns})
VALUES (%s, %s, %s, %s::date::timestamp AT TIME ZONE 'UTC', {values})
ON CONFLICT (drive_id, start, screw_from_us) DO UPDATE
SET (judged_by, {columns}) = (excluded.judged_by, {excluded})

-- name: days
-- A screw's latest days, and its latest days with movement.
WITH own AS NOT MATERIALIZED (
    SELECT (start AT TIME ZONE 'UTC')::date AS day, {columns}, start FROM day_condition
    WHERE drive_id = %(drive)s AND screw_from_us = %(screw)s AND judged_by = %(judged_by)s
)
SELECT day, {columns} FROM (
    (SELECT * FROM own ORDER BY start DESC LIMIT %(limit)s)
    UNION
    (SELECT * FROM own WHERE mean_force_n IS NOT NULL ORDER BY start DESC LIMIT %(limit)s)
) AS latest
ORDER BY day

-- name: findings
-- A drive's findings.
SELECT kind, since, message FROM finding WHERE drive_id = %s ORDER BY kind

-- name: drop_findings
-- Remove a drive's findings but for some kinds.
DELETE FROM finding WHERE drive_id = %s AND kind <> ALL (%s::text[])

-- name: save_finding
-- Store a finding. One that lasts longer than the days looked at keeps its start.
INSERT INTO finding AS old (drive_id, kind, since, seen_at, message)
VALUES (%(drive)s, %(kind)s, %(since)s, %(seen_at)s, %(message)s)
ON CONFLICT (drive_id, kind) DO UPDATE SET
    since = CASE WHEN %(maybe_older)s THEN least(old.since, excluded.since) ELSE excluded.since END,
    seen_at = excluded.seen_at, message = excluded.message
