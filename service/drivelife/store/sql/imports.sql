-- name: list
-- The imports of one drive, or of all.
SELECT id, imported_at, imported_by, files, drives, from_us(start_us) AS started_at,
    from_us(end_us) AS ended_at, summary, undone_by, undone_at
FROM import
WHERE (%(drive)s::text IS NULL OR %(drive)s = ANY (drives))
    AND (%(id)s::bigint IS NULL OR id = %(id)s)
ORDER BY id

-- name: mark_undone
-- Record that an import is undone.
UPDATE import SET undone_by = %s, undone_at = now() WHERE id = %s::bigint AND undone_at IS NULL

-- name: hide
-- Keep a copy of a block that is about to be trimmed.
INSERT INTO hidden_block VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s)

-- name: share
-- Note that an import brought what another had stored.
INSERT INTO shared_time VALUES (%s, %s, %s, %s, %s, %s)

-- name: take_shared
-- Remove the notes on an import, and return the time that others share with it.
WITH taken AS (
    DELETE FROM shared_time WHERE stored_by = %(import)s OR import_id = %(import)s RETURNING *
)
SELECT import_id, drive_id, signal, start_us, end_us FROM taken WHERE stored_by = %(import)s

-- name: own_blocks
-- An import's blocks of one signal that overlap a range, hidden or not.
SELECT * FROM (SELECT * FROM block UNION ALL SELECT * FROM hidden_block) AS b
WHERE drive_id = %(drive)s AND signal = %(signal)s AND import_id = %(import)s
    AND end_us > %(start)s AND end_us <= %(end)s::bigint + 3600000000 AND start_us < %(end)s

-- name: remove
-- Delete an import's blocks and notes, and return the time that becomes free.
WITH notes AS (
    DELETE FROM gap_note WHERE drive_id = ANY (%(drives)s::text[]) AND import_id = %(import)s
), hidden AS (
    DELETE FROM hidden_block WHERE drive_id = ANY (%(drives)s::text[]) AND import_id = %(import)s
), removed AS (
    DELETE FROM block WHERE drive_id = ANY (%(drives)s::text[]) AND import_id = %(import)s
    RETURNING drive_id, start_us, end_us
)
SELECT drive_id, min(start_us), max(end_us) FROM removed GROUP BY drive_id

-- name: hidden
-- The hidden blocks that overlap a range: a later import's before an earlier one's, or a collector's.
SELECT ctid::text FROM hidden_block
WHERE drive_id = %s AND end_us > %s AND start_us < %s
ORDER BY import_id DESC NULLS LAST, start_us, end_us DESC

-- name: take_hidden
-- Remove a hidden block in order to store it again.
DELETE FROM hidden_block WHERE ctid = %s::tid RETURNING *
