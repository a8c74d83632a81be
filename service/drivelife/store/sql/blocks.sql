-- No block is longer than an hour (3600000000 µs), which bounds each search on end_us.

-- name: copy
-- Add blocks.
COPY block FROM STDIN (FORMAT binary)

-- name: copy_fresh
-- Add small blocks from a collector.
COPY fresh_block FROM STDIN (FORMAT binary)

-- name: read
-- The blocks of some signals that overlap a range.
SELECT * FROM any_block
WHERE drive_id = %(drive)s AND signal = ANY (%(signals)s::text[])
    AND end_us > %(start)s AND end_us <= %(end)s::bigint + 3600000000 AND start_us < %(end)s

-- name: read_fresh
-- The fresh blocks of several drives, each from a moment of its own.
SELECT b.* FROM unnest(%(drives)s::text[], %(starts)s::bigint[]) AS wanted (drive_id, start_us),
LATERAL (
    SELECT * FROM fresh_block WHERE drive_id = wanted.drive_id AND end_us > wanted.start_us
    ORDER BY end_us
) AS b

-- name: sizes
-- The next blocks without their samples, to plan a slice of work.
SELECT start_us, end_us, count FROM any_block
WHERE drive_id = %(drive)s AND end_us > %(start)s ORDER BY end_us LIMIT %(limit)s

-- name: delete
-- One block, wherever it is.
WITH fresh AS (
    DELETE FROM fresh_block
    WHERE drive_id = %(drive)s AND end_us = %(end)s AND signal = %(signal)s
        AND %(import)s::integer IS NULL
)
DELETE FROM block
WHERE drive_id = %(drive)s AND end_us = %(end)s AND signal = %(signal)s
    AND import_id IS NOT DISTINCT FROM %(import)s::integer

-- name: take_fresh
-- Remove fresh blocks in order to merge them.
DELETE FROM fresh_block WHERE drive_id = %(drive)s AND end_us <= %(until)s RETURNING *

-- name: drop
-- Blocks past their retention, with those that an import has replaced.
WITH hidden AS (DELETE FROM hidden_block WHERE drive_id = %(drive)s AND end_us <= %(until)s)
DELETE FROM block WHERE drive_id = %(drive)s AND end_us <= %(until)s
