-- name: add
-- Keep a secret, and forget those of forms that were left a day ago and that the fleet does not name.
WITH unused AS (
    DELETE FROM secret WHERE created_at < now() - interval '1 day'
        AND NOT EXISTS (SELECT FROM fleet_version WHERE strpos(plant::text, name) > 0)
)
INSERT INTO secret (name, address, sealed) VALUES (%(name)s, %(address)s, %(sealed)s)

-- name: get
-- One secret, and the address that it was typed for.
SELECT address, sealed FROM secret WHERE name = %(name)s
