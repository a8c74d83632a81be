-- name: create
-- Add a token, unless its name is taken or its secret has been used before.
INSERT INTO token (name, role, digest) VALUES (%(name)s, %(role)s, %(digest)s)
ON CONFLICT DO NOTHING
RETURNING name, role, created_at, revoked_at

-- name: revoke
-- End a token. Its sessions end with it.
UPDATE token SET revoked_at = now() WHERE name = %(name)s AND revoked_at IS NULL
RETURNING name, role, created_at, revoked_at

-- name: list
-- Every token there has been, oldest first.
SELECT name, role, created_at, revoked_at FROM token ORDER BY id

-- name: by_secret
-- The token with this hash, revoked or not.
SELECT name, role, created_at, revoked_at FROM token WHERE digest = %(digest)s

-- name: by_session
-- The token that opened a session, while both hold; or whom the identity provider named.
SELECT coalesce(token.name, session.name), coalesce(token.role, session.role),
    coalesce(created_at, now()), revoked_at
FROM session LEFT JOIN token ON token.id = session.token_id
WHERE session.digest = %(digest)s AND expires_at > now() AND revoked_at IS NULL

-- name: any_for_people
-- Whether anyone could sign in.
SELECT EXISTS (SELECT FROM token WHERE revoked_at IS NULL AND role <> 'calendar')

-- name: open_session
-- Start a session, and forget those that have expired.
WITH expired AS (DELETE FROM session WHERE expires_at < now())
INSERT INTO session (digest, token_id, expires_at)
SELECT %(digest)s, id, now() + %(lifetime)s FROM token WHERE digest = %(token_digest)s

-- name: open_named_session
-- Start a session without a token, and forget those that have expired.
WITH expired AS (DELETE FROM session WHERE expires_at < now())
INSERT INTO session (digest, name, role, expires_at)
VALUES (%(digest)s, %(name)s, %(role)s, now() + %(lifetime)s)

-- name: close_session
-- End a session.
DELETE FROM session WHERE digest = %(digest)s

-- name: lock
-- Let one server at a time take over the token from its environment.
LOCK TABLE token IN SHARE ROW EXCLUSIVE MODE
