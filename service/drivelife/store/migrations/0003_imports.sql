-- What it takes to list imports, and to undo any one as if it had never been.

ALTER TABLE import
    ADD drives text[] NOT NULL DEFAULT '{}',
    ADD start_us bigint NOT NULL DEFAULT 0, -- the span of the samples that it brought
    ADD end_us bigint NOT NULL DEFAULT 0;

-- Blocks as they were before an import overwrote some of their time.
CREATE TABLE hidden_block (LIKE block INCLUDING COMPRESSION);
CREATE INDEX ON hidden_block (drive_id, end_us);

-- Time for which an import brought the samples that an earlier one had stored already.
CREATE TABLE shared_time (
    import_id integer NOT NULL REFERENCES import,
    stored_by integer NOT NULL REFERENCES import,
    drive_id text COLLATE "C" NOT NULL,
    signal text COLLATE "C" NOT NULL,
    start_us bigint NOT NULL,
    end_us bigint NOT NULL
);
CREATE INDEX ON shared_time (stored_by);
