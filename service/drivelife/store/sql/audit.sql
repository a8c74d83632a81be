-- name: record
-- Add to the log.
INSERT INTO audit (actor, action, drive_id, detail) VALUES (%s, %s, %s, %s::jsonb)

-- name: list
-- A page of the log.
SELECT id, at, actor AS by, action, drive_id AS drive, detail FROM audit
WHERE %(drive)s::text IS NULL OR drive_id = %(drive)s
ORDER BY id DESC LIMIT %(limit)s OFFSET %(offset)s

-- name: count
-- The length of the log.
SELECT count(*) FROM audit WHERE %(drive)s::text IS NULL OR drive_id = %(drive)s
