-- name: event_counts
-- How many events began within a range, by drive and severity.
SELECT drive_id, severity, count(*)
FROM event
WHERE started_at >= %(start)s AND started_at < %(end)s AND superseded_at IS NULL
GROUP BY drive_id, severity;
