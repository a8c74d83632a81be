-- name: list
-- The keys that were changed in the browser.
SELECT path, before, edited_at, edited_by, adopted FROM browser_edit ORDER BY path

-- name: note
-- Note a change. `before` stays what the last file said, unless a file has adopted the last edit.
INSERT INTO browser_edit AS e (path, before, edited_at, edited_by)
VALUES (%(path)s, %(before)s, clock_timestamp(), %(by)s)
ON CONFLICT (path) DO UPDATE SET
    before = CASE WHEN e.adopted THEN excluded.before ELSE e.before END,
    edited_at = excluded.edited_at, edited_by = excluded.edited_by, adopted = false

-- name: forget
-- Forget an edit that a file has overruled.
DELETE FROM browser_edit WHERE path = %(path)s

-- name: adopt
-- A file has been applied that has all the edits which are left.
WITH released AS (DELETE FROM held_file)
UPDATE browser_edit SET adopted = true WHERE NOT adopted

-- name: hold
-- Say why a file was not applied, or with null, that none is held back.
WITH released AS (DELETE FROM held_file WHERE %(reason)s::text IS NULL)
INSERT INTO held_file (reason) SELECT %(reason)s WHERE %(reason)s::text IS NOT NULL
ON CONFLICT (only_row) DO UPDATE SET reason = excluded.reason

-- name: held
-- Why a file was not applied.
SELECT reason FROM held_file
