-- store/sums.py fills in what stands in braces, from the columns of engineering/sums.py.

-- name: delete
-- A level's rows within a range.
DELETE FROM {level}_sums WHERE drive_id = %s AND start >= %s AND start < %s

-- name: copy
-- Add rows.
COPY {level}_sums (start, {columns}, drive_id) FROM STDIN (FORMAT binary)

-- name: read
-- A level's rows within a range.
SELECT to_us(start)::float8, {columns} FROM {level}_sums
WHERE drive_id = %s AND start >= %s AND start < %s ORDER BY start

-- name: roll_up
-- Sum a level from the one below.
INSERT INTO {level}_sums (drive_id, start, {columns})
SELECT drive_id, date_trunc('{level}', start, 'UTC'), {aggregates} FROM {finer}_sums
WHERE drive_id = %s AND start >= %s AND start < %s GROUP BY 1, 2

-- name: extend
-- Add new sums, given row after row in one array, at every level.
WITH given AS MATERIALIZED (
    SELECT drive_id, from_us(minute_us) AS start,
        (%(values)s::float8[])[(i - 1) * %(width)s + 1 : i * %(width)s] AS v
    FROM unnest(%(drives)s::text[], %(minutes)s::bigint[]) WITH ORDINALITY AS r (drive_id, minute_us, i)
), new AS (SELECT drive_id, start, {elements} FROM given), /* levels */
SELECT

-- name: extend_level
-- One level's part of `extend`.
INSERT INTO {level}_sums AS old (drive_id, start, {columns})
SELECT drive_id, date_trunc('{level}', start, 'UTC'), {aggregates} FROM new GROUP BY 1, 2
ON CONFLICT (drive_id, start) DO UPDATE SET {joined}

-- name: totals
-- The sums of many ranges, each given as pieces of one level.
SELECT piece.wanted, {aggregates}
FROM (
    SELECT wanted, drive_id, level, from_us(start_us) AS since, from_us(end_us) AS until
    FROM unnest(%s::integer[], %s::text[], %s::integer[], %s::bigint[], %s::bigint[])
        AS given (wanted, drive_id, level, start_us, end_us)
    OFFSET 0
) AS piece,
LATERAL (
    (SELECT * FROM minute_sums WHERE piece.level = 0
        AND drive_id = piece.drive_id AND start >= since AND start < until OFFSET 0)
    UNION ALL (SELECT * FROM hour_sums WHERE piece.level = 1
        AND drive_id = piece.drive_id AND start >= since AND start < until OFFSET 0)
    UNION ALL (SELECT * FROM day_sums WHERE piece.level = 2
        AND drive_id = piece.drive_id AND start >= since AND start < until OFFSET 0)
    UNION ALL (SELECT * FROM month_sums WHERE piece.level = 3
        AND drive_id = piece.drive_id AND start >= since AND start < until OFFSET 0)
) AS s
GROUP BY piece.wanted
