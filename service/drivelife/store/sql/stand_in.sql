-- name: columns
-- A table's columns, in order.
SELECT attname FROM pg_attribute
WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum

-- name: copy
-- Give a stand-in some of a drive's rows. store/stand_in.py fills in what stands in braces.
INSERT INTO {table} ({columns}) OVERRIDING SYSTEM VALUE
SELECT {values} FROM {table} WHERE drive_id = %(drive)s AND {condition}
