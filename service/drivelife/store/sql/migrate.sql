-- name: configure_session
-- What every connection relies on, whatever the server's defaults. lz4 where the server has it.
SELECT set_config('search_path', 'drivelife, public', false),
       set_config('TimeZone', 'UTC', false),
       set_config('DateStyle', 'ISO', false),
       set_config('extra_float_digits', '1', false),
       set_config('jit', 'off', false),
       (SELECT set_config(name, 'lz4', false) FROM pg_settings
        WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals));

-- name: has_record
-- Whether this database has ever been migrated.
SELECT EXISTS (
    SELECT FROM pg_tables WHERE schemaname = 'drivelife' AND tablename = 'schema_migration'
);

-- name: applied
-- The numbers of the migrations that this database has had.
SELECT number FROM drivelife.schema_migration;

-- name: lock
-- Makes other migrating processes wait until this transaction ends.
SELECT pg_advisory_xact_lock(hashtextextended('drivelife.migrate', 0));

-- name: prepare
-- Creates the schema and the record of migrations, and adds TimescaleDB where that is possible.
DO $$
BEGIN
    -- An administrator may have made the schema for a user who is not allowed to.
    IF to_regnamespace('drivelife') IS NULL THEN
        CREATE SCHEMA drivelife;
    END IF;
    CREATE TABLE drivelife.schema_migration (
        number integer PRIMARY KEY,
        name text NOT NULL,
        applied_at timestamptz NOT NULL DEFAULT now()
    );
    -- The setting shows that the library is preloaded. Without it, the attempt ends the session.
    IF current_setting('timescaledb.disable_load', true) = 'off' THEN
        BEGIN
            CREATE EXTENSION IF NOT EXISTS timescaledb SCHEMA public;
        EXCEPTION WHEN insufficient_privilege OR feature_not_supported OR undefined_file
            OR invalid_schema_name THEN
            NULL;  -- the same tables work without it
        END;
    END IF;
END
$$;

-- name: find_timescaledb
-- Lets this transaction call TimescaleDB's functions, in whichever schema they were installed.
SELECT set_config('search_path', 'drivelife, ' || extnamespace::regnamespace, true)
FROM pg_extension WHERE extname = 'timescaledb';

-- name: record
-- Notes that a migration has been applied.
INSERT INTO drivelife.schema_migration (number, name) VALUES (%(number)s, %(name)s);
