-- Set-up in the browser.

ALTER TABLE token DROP CONSTRAINT token_role_check,
    ADD CONSTRAINT token_role_check CHECK (role IN ('viewer', 'maintainer', 'admin', 'calendar'));

-- The keys that make up `plant`, as written. Null in the versions from before they were kept.
ALTER TABLE fleet_version ADD COLUMN written jsonb;

-- The keys of the fleet that were changed in the browser, so that no file undoes that unseen.
CREATE TABLE browser_edit (
    path text[] PRIMARY KEY,
    before jsonb NOT NULL,
    edited_at timestamptz NOT NULL,
    edited_by text NOT NULL,
    -- Whether a file has since been applied that has this edit.
    adopted boolean NOT NULL DEFAULT false
);

-- Why `drivelife run` started without applying its file. One row at most.
CREATE TABLE held_file (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    reason text NOT NULL
);

-- Secrets typed in the browser, encrypted with a key that the database never sees.
CREATE TABLE secret (
    name text PRIMARY KEY,
    address text NOT NULL,
    sealed text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now()
);

-- The certificate that each address must show. The zone is empty for a controller without one.
CREATE TABLE pin (
    endpoint text NOT NULL,
    zone text NOT NULL,
    -- Empty until a collector has seen the first one.
    certificate bytea NOT NULL,
    confirmed boolean NOT NULL,
    PRIMARY KEY (endpoint, zone)
);

-- Until now these logged in whatever certificate the server showed. They must not stop collecting.
INSERT INTO pin
SELECT DISTINCT controller ->> 'endpoint', '', ''::bytea, false
FROM (SELECT plant FROM fleet_version ORDER BY id DESC LIMIT 1) AS latest,
    jsonb_each(plant -> 'controllers') AS listed (id, controller)
WHERE controller ->> 'security' = 'none' AND controller ->> 'username' IS NOT NULL
    AND controller ->> 'server_certificate' IS NULL;

ALTER TABLE collectors ADD COLUMN zone text;

-- A page's request that a collector search a controller for axes, and the collector's answer.
CREATE TABLE search (
    id text PRIMARY KEY,
    zone text,
    request jsonb NOT NULL,
    answer jsonb,
    asked_at timestamptz NOT NULL DEFAULT now(),
    taken_at timestamptz
);

-- A trace file, from its upload until its drive is saved.
CREATE TABLE trace_upload (
    id text PRIMARY KEY,
    name text NOT NULL,
    content bytea NOT NULL,
    inspection jsonb NOT NULL,
    uploaded_at timestamptz NOT NULL DEFAULT now()
);
