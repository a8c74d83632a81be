-- Access tokens, and the browser sessions that were opened with them. Only hashes are kept.

CREATE TABLE token (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    role text NOT NULL CHECK (role IN ('viewer', 'maintainer', 'calendar')),
    digest bytea NOT NULL UNIQUE,
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);
CREATE UNIQUE INDEX ON token (name) WHERE revoked_at IS NULL;

CREATE TABLE session (
    digest bytea PRIMARY KEY,
    token_id integer NOT NULL REFERENCES token,
    expires_at timestamptz NOT NULL
);
