-- name: begin
-- Start an import.
INSERT INTO import (imported_by, files) VALUES (%s, %s) RETURNING id

-- name: describe
-- Keep an import's summary.
UPDATE import SET summary = %s WHERE id = %s

-- name: contested
-- An import's blocks that overlap others. No block is longer than an hour.
SELECT signal, start_us, end_us FROM block AS own
WHERE drive_id = %(drive)s AND import_id = %(import)s AND EXISTS (
    SELECT FROM any_block AS other
    WHERE other.drive_id = own.drive_id AND other.signal = own.signal
        AND other.end_us > own.start_us AND other.end_us <= own.end_us + 3600000000
        AND other.start_us < own.end_us AND other.import_id IS DISTINCT FROM own.import_id
    OFFSET 0
)
ORDER BY start_us

-- name: extents
-- What an import has added to each signal.
SELECT drive_id, signal, min(start_us), max(end_us), max(interval_us) FROM block
WHERE drive_id = ANY (%s::text[]) AND import_id = %s GROUP BY drive_id, signal

-- name: list
-- All imports.
SELECT id, imported_at, imported_by, files, summary, undone_by, undone_at FROM import ORDER BY id

-- name: mark_undone
-- Record that an import is undone.
UPDATE import SET undone_by = %s, undone_at = now() WHERE id = %s AND undone_at IS NULL

-- name: fed
-- The drives that hold an import's blocks, and when.
SELECT drive_id, min(start_us), max(end_us) FROM block WHERE import_id = %s GROUP BY drive_id

-- name: remove
-- Delete an import's blocks and notes.
WITH notes AS (
    DELETE FROM gap_note WHERE drive_id = ANY (%(drives)s::text[]) AND import_id = %(import)s
)
DELETE FROM block WHERE drive_id = ANY (%(drives)s::text[]) AND import_id = %(import)s
