-- name: version
-- The number of the latest version.
SELECT coalesce(max(id), 0) FROM fleet_version

-- name: plant
-- The latest settings.
SELECT plant::text FROM fleet_version ORDER BY id DESC LIMIT 1

-- name: timezone
-- The latest time zone.
SELECT plant ->> 'timezone' FROM fleet_version ORDER BY id DESC LIMIT 1

-- name: ids
-- Every drive that there has been.
SELECT id FROM drive

-- name: count
-- The size of the fleet.
SELECT count(*) FROM drive WHERE archived_at IS NULL

-- name: versions
-- The descriptions in force of some drives, or of all that are not archived.
SELECT drive.id, archived_at IS NOT NULL, revision, valid_from_us, description::text, stated::text
FROM drive JOIN drive_version ON drive_id = drive.id AND superseded_by IS NULL
WHERE drive.id = ANY (coalesce(%(ids)s::text[], ARRAY(SELECT id FROM drive WHERE archived_at IS NULL)))
ORDER BY drive.id, valid_from_us

-- name: lock
-- One change to the fleet or a service record at a time. Readers go on.
LOCK TABLE fleet_version IN SHARE ROW EXCLUSIVE MODE

-- name: add_version
-- A new version of the fleet. Unless its keys are given as written, they stay as they were.
INSERT INTO fleet_version (applied_by, plant, written)
VALUES (%s, %s::jsonb, coalesce(%s::jsonb, (SELECT written FROM fleet_version ORDER BY id DESC LIMIT 1)))
RETURNING id

-- name: written
-- The latest settings as they were written.
SELECT written FROM fleet_version ORDER BY id DESC LIMIT 1

-- name: save_drive
-- Add a drive or bring it up to date. Without a controller, live_until_us is cleared, so that the
-- time until it gets one is not noted as collector_down.
WITH saved AS (
    INSERT INTO drive (id, name, site, machine, controller)
    VALUES (%(id)s, %(name)s, %(site)s, %(machine)s, %(controller)s)
    ON CONFLICT (id) DO UPDATE SET name = excluded.name, site = excluded.site,
        machine = excluded.machine, controller = excluded.controller, archived_at = NULL,
        revision = drive.revision + 1
), counted AS (
    INSERT INTO progress (drive_id)
    SELECT %(id)s WHERE NOT EXISTS (SELECT FROM progress WHERE drive_id = %(id)s)
), unattended AS (
    UPDATE stream SET live_until_us = NULL
    WHERE drive_id = %(id)s AND live_until_us IS NOT NULL AND %(controller)s::text IS NULL
)
INSERT INTO stream (drive_id)
SELECT %(id)s WHERE NOT EXISTS (SELECT FROM stream WHERE drive_id = %(id)s)

-- name: supersede_versions
-- Set aside the descriptions that are not among the new ones.
UPDATE drive_version SET superseded_by = %(version)s
WHERE drive_id = %(id)s AND superseded_by IS NULL AND (valid_from_us, description, stated) NOT IN (
    SELECT * FROM unnest(%(froms)s::bigint[], %(descriptions)s::jsonb[], %(stated)s::jsonb[]))

-- name: add_versions
-- Add the descriptions that are new.
INSERT INTO drive_version (drive_id, fleet_version, valid_from_us, description, stated)
SELECT %(id)s, %(version)s, *
FROM unnest(%(froms)s::bigint[], %(descriptions)s::jsonb[], %(stated)s::jsonb[])
ON CONFLICT DO NOTHING

-- name: archive
-- Take drives out of the fleet and its lists.
WITH archived AS (
    UPDATE drive SET archived_at = now(), revision = revision + 1 WHERE id = ANY (%(ids)s::text[])
), unattended AS (
    UPDATE stream SET live_until_us = NULL WHERE drive_id IN (
        SELECT drive_id FROM stream WHERE drive_id = ANY (%(ids)s::text[])
        ORDER BY drive_id FOR NO KEY UPDATE)
)
DELETE FROM drive_status WHERE drive_id = ANY (%(ids)s::text[])

-- name: add_stand_in
-- A drive for a what-if.
WITH added AS (
    INSERT INTO drive (id, name, added_at) SELECT %(id)s, name, added_at FROM drive WHERE id = %(like)s
), counted AS (INSERT INTO progress (drive_id) VALUES (%(id)s))
INSERT INTO stream (drive_id, live_until_us)
SELECT %(id)s, live_until_us FROM stream WHERE drive_id = %(like)s
