-- The truth: fleet versions, raw samples and what people did. Then what is computed from them.
-- A column that ends in _us holds microseconds since 1970. A range includes its start, not its end.

CREATE FUNCTION from_us(moment_us bigint) RETURNS timestamptz
LANGUAGE sql STABLE PARALLEL SAFE
RETURN timestamptz 'epoch' + moment_us * interval '1 microsecond';

CREATE FUNCTION to_us(moment timestamptz) RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (extract(epoch FROM moment) * 1000000)::bigint;

-- The fleet ---------------------------------------------------------------------------------------

CREATE TABLE fleet_version (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    applied_at timestamptz NOT NULL DEFAULT now(),
    applied_by text NOT NULL,
    plant jsonb NOT NULL
);

CREATE TABLE drive (
    id text COLLATE "C" PRIMARY KEY,
    name text NOT NULL,
    site text,
    machine text,
    controller text,
    added_at timestamptz NOT NULL DEFAULT now(),
    archived_at timestamptz,
    revision integer NOT NULL DEFAULT 1 -- rises with each change to its versions or entries
);

-- A description holds from valid_from_us until the next one. A corrected one is kept, superseded.
CREATE TABLE drive_version (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    drive_id text COLLATE "C" NOT NULL REFERENCES drive,
    valid_from_us bigint NOT NULL,
    description jsonb NOT NULL,
    stated jsonb NOT NULL,
    fleet_version integer NOT NULL REFERENCES fleet_version,
    superseded_by integer REFERENCES fleet_version
);
CREATE UNIQUE INDEX ON drive_version (drive_id, valid_from_us) WHERE superseded_by IS NULL;

-- What people did ---------------------------------------------------------------------------------

-- The service record. A wrong entry is voided, never deleted. Each `replaced` starts a new screw.
CREATE TABLE entry (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    drive_id text COLLATE "C" NOT NULL REFERENCES drive,
    kind text NOT NULL CHECK (kind IN (
        'relubricated', 'inspected', 'replaced', 'deferred', 'accepted', 'excluded', 'baseline'
    )),
    at timestamptz NOT NULL,
    until timestamptz,
    note text,
    quantity_g float8,
    grease text,
    result text,
    reason text,
    serial text,
    consumed_before float8,
    task text,
    limit_kind text,
    up_to float8,
    recorded_by text NOT NULL,
    recorded_at timestamptz NOT NULL DEFAULT now(),
    voided_by text,
    voided_at timestamptz,
    request_key text,
    UNIQUE (drive_id, request_key)
);
CREATE INDEX ON entry (drive_id, at);

CREATE TABLE audit (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    actor text NOT NULL,
    action text NOT NULL,
    drive_id text COLLATE "C",
    detail jsonb NOT NULL
);
CREATE INDEX ON audit (drive_id, id);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'The table % is append-only.', TG_TABLE_NAME;
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON audit
FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();

CREATE TABLE import (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    imported_at timestamptz NOT NULL DEFAULT now(),
    imported_by text NOT NULL,
    files text[] NOT NULL,
    summary jsonb NOT NULL DEFAULT '{}',
    undone_by text,
    undone_at timestamptz
);

-- Raw samples -------------------------------------------------------------------------------------

-- How far a drive's samples reach. Whoever changes the drive's blocks locks this row first.
CREATE TABLE stream (
    drive_id text COLLATE "C" PRIMARY KEY REFERENCES drive,
    extents jsonb NOT NULL DEFAULT '{}', -- see Stream in store/streams.py
    interval_us bigint NOT NULL DEFAULT 0, -- the longest sampling interval of its motion and force
    live_until_us bigint, -- up to when a collector has accounted for the time
    raw_from_us bigint NOT NULL DEFAULT 0 -- retention has dropped the samples before this
) WITH (fillfactor = 30);

-- At most an hour of one signal; blocks of a signal never overlap. store/codec.py has the encodings.
CREATE TABLE block (
    drive_id text COLLATE "C" NOT NULL,
    signal text COLLATE "C" NOT NULL,
    start_us bigint NOT NULL,
    end_us bigint NOT NULL,
    interval_us bigint NOT NULL,
    held float8 NOT NULL,
    change_only boolean NOT NULL,
    opens boolean NOT NULL,
    count integer NOT NULL,
    encoding smallint NOT NULL,
    times bytea NOT NULL,
    samples bytea NOT NULL,
    import_id integer
);
CREATE INDEX ON block (drive_id, end_us);

-- Small blocks from collectors wait here to be merged, so that `block` is spared their churn.
CREATE TABLE fresh_block (LIKE block) WITH (
    autovacuum_vacuum_scale_factor = 0.1, autovacuum_vacuum_cost_delay = 0
);
CREATE INDEX ON fresh_block (drive_id, end_us);

CREATE VIEW any_block AS SELECT * FROM block UNION ALL SELECT * FROM fresh_block;

-- Why a source gave no samples. It explains only time that no block covers.
CREATE TABLE gap_note (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    drive_id text COLLATE "C" NOT NULL,
    signal text COLLATE "C" NOT NULL, -- '' for all of the drive's
    start_us bigint NOT NULL,
    end_us bigint NOT NULL,
    reason text NOT NULL,
    detail text NOT NULL,
    import_id integer
) WITH (autovacuum_vacuum_cost_delay = 0);
CREATE INDEX ON gap_note (drive_id, end_us);

-- Work to do --------------------------------------------------------------------------------------

-- Time to compute again. A worker deletes only the marks that it read, as it read them.
CREATE TABLE stale (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    drive_id text COLLATE "C" NOT NULL,
    start_us bigint NOT NULL,
    end_us bigint NOT NULL,
    -- 'live' and 'samples' say where samples changed, and the worker widens them by their reach
    kind text NOT NULL CHECK (kind IN ('live', 'samples', 'exact', 'leftover'))
) WITH (
    autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000,
    autovacuum_vacuum_cost_delay = 0, vacuum_truncate = false
);
CREATE INDEX ON stale (drive_id);

-- How far a drive has been computed. A worker claims the drive by locking this row.
CREATE TABLE progress (
    drive_id text COLLATE "C" PRIMARY KEY REFERENCES drive,
    first_us bigint, -- the span of its data, within which all time is observed or in `gap`
    last_us bigint,
    extendable boolean NOT NULL DEFAULT false, -- whether later samples cannot change the sums so far
    direction smallint NOT NULL DEFAULT 0, -- of the last movement
    unsettled_from_us bigint, -- live time whose blocks are not merged and details not summed
    settle_at timestamptz,
    events_from_us bigint, -- excursions have changed from here, and events have not followed yet
    computed_at timestamptz -- when live samples were last summed
) WITH (fillfactor = 30);

-- Results -----------------------------------------------------------------------------------------

-- The columns of engineering/sums.py. A row exists only where time was observed.
CREATE TABLE minute_sums (
    start timestamptz NOT NULL,
    observed_s float8 NOT NULL,
    operating_s float8 NOT NULL,
    revolutions float8 NOT NULL,
    travel_mm float8 NOT NULL,
    strokes float8 NOT NULL,
    cubed_a float8 NOT NULL,
    cubed_b float8 NOT NULL,
    damage_a float8 NOT NULL,
    damage_b float8 NOT NULL,
    grease_revolutions float8 NOT NULL,
    grease_travel_mm float8 NOT NULL,
    grease_operating_s float8 NOT NULL,
    schaeffler_used float8 NOT NULL,
    fast_s float8 NOT NULL,
    accepted_excursions float8 NOT NULL,
    operating_samples float8 NOT NULL,
    load_variation float8 NOT NULL,
    load_area float8 NOT NULL,
    load_n float8 NOT NULL, -- from here on the highest value, and -Infinity for none
    moving_load_n float8 NOT NULL,
    compression_n float8 NOT NULL,
    speed_rpm float8 NOT NULL,
    power_w float8 NOT NULL,
    hot_c float8 NOT NULL,
    cold_c float8 NOT NULL,
    hour_load_n float8 NOT NULL,
    hour_velocity_mm_s float8 NOT NULL,
    hour_fast_share float8 NOT NULL,
    last_us float8 NOT NULL,
    last_sample_us float8 NOT NULL,
    last_move float8 NOT NULL,
    first_us float8 NOT NULL, -- from here on the lowest value, and Infinity for none
    first_move float8 NOT NULL,
    schaeffler_doubts float8 NOT NULL, -- bits, of which each that is set anywhere is kept
    drive_id text COLLATE "C" NOT NULL,
    PRIMARY KEY (drive_id, start)
) WITH (fillfactor = 90);
CREATE TABLE hour_sums (LIKE minute_sums INCLUDING ALL) WITH (fillfactor = 80);
CREATE TABLE day_sums (LIKE minute_sums INCLUDING ALL) WITH (fillfactor = 70);
CREATE TABLE month_sums (LIKE minute_sums INCLUDING ALL) WITH (fillfactor = 40);

-- The combined S, or consumed life, of the two flanks. The twin of engineering.flanks.combine.
CREATE FUNCTION combine_flanks(a float8, b float8, method text, preloaded boolean) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN method = 'thk' THEN greatest(a, b)
    WHEN method = 'magnitude' OR (method = 'rollvis' AND NOT preloaded) THEN a + b
    WHEN least(a, b) <= greatest(a, b) * 1e-30 THEN greatest(a, b)
    ELSE greatest(a, b) * (1 + (least(a, b) / greatest(a, b)) ^ (10.0 / 9)::float8) ^ 0.9::float8
END;

-- Time within a drive's span that was not observed. Many short gaps in one minute share a row.
CREATE TABLE gap (
    drive_id text COLLATE "C" NOT NULL,
    start_us bigint NOT NULL,
    end_us bigint NOT NULL,
    reason text NOT NULL,
    missed boolean NOT NULL, -- else off
    lost_us bigint NOT NULL, -- less than its length where it stands for several
    missed_before_us bigint NOT NULL DEFAULT 0, -- the running total of missed time
    PRIMARY KEY (drive_id, start_us)
);

-- Runs beyond a limit, in pieces that end with their minute. See engineering/excursions.py.
CREATE TABLE excursion (
    drive_id text COLLATE "C" NOT NULL,
    kind text NOT NULL,
    quantity text NOT NULL,
    start_us bigint NOT NULL,
    end_us bigint NOT NULL,
    runs integer NOT NULL,
    peak float8 NOT NULL,
    peak_us bigint NOT NULL,
    severity text NOT NULL,
    threshold float8 NOT NULL,
    scale float8 NOT NULL,
    unit text NOT NULL,
    PRIMARY KEY (drive_id, start_us, kind, quantity)
);

-- Where merging can resume, so that an event that lasts for months is not merged anew each second.
CREATE TABLE event_cursor (
    drive_id text COLLATE "C" PRIMARY KEY,
    at_us bigint NOT NULL,
    state jsonb NOT NULL
);

CREATE TABLE event (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    drive_id text COLLATE "C" NOT NULL,
    kind text NOT NULL,
    quantity text NOT NULL,
    severity text NOT NULL,
    started_at timestamptz NOT NULL,
    ended_at timestamptz NOT NULL,
    count bigint NOT NULL,
    peak float8 NOT NULL,
    peak_at timestamptz NOT NULL,
    "limit" float8 NOT NULL,
    unit text NOT NULL,
    computed_at timestamptz NOT NULL DEFAULT now(), -- when it was found, or its severity rose
    acknowledged_at timestamptz,
    acknowledged_by text,
    acknowledgement_note text,
    superseded_at timestamptz
) WITH (fillfactor = 80);
CREATE INDEX ON event (drive_id, started_at);
CREATE INDEX ON event (started_at);
CREATE INDEX ON event (drive_id) WHERE acknowledged_at IS NULL AND superseded_at IS NULL;

-- What the condition sums show at present. A finding makes its drive `watch`.
CREATE TABLE finding (
    drive_id text COLLATE "C" NOT NULL,
    kind text NOT NULL,
    since timestamptz NOT NULL, -- the start of the data that first showed it
    seen_at timestamptz NOT NULL, -- the end of the latest data that shows it
    message text NOT NULL,
    PRIMARY KEY (drive_id, kind)
);

-- Each drive's latest status, for lists and dashboards. Past valid_until it must not be trusted.
CREATE TABLE drive_status (
    drive_id text COLLATE "C" PRIMARY KEY REFERENCES drive,
    as_of timestamptz NOT NULL,
    refresh_at timestamptz NOT NULL,
    valid_until timestamptz NOT NULL,
    health text NOT NULL,
    health_rank smallint NOT NULL, -- 0 is the worst
    consumed_total float8,
    reached_on date,
    lubrication_used float8,
    due_on date,
    last_sample_at timestamptz,
    status jsonb NOT NULL
) WITH (fillfactor = 50, toast_tuple_target = 4000, autovacuum_vacuum_cost_delay = 0);

DO $$
BEGIN
    IF 'lz4' = ANY (SELECT unnest(enumvals) FROM pg_settings WHERE name = 'default_toast_compression')
    THEN
        ALTER TABLE block ALTER times SET COMPRESSION lz4, ALTER samples SET COMPRESSION lz4;
        ALTER TABLE drive_status ALTER status SET COMPRESSION lz4;
    END IF;
    ALTER TABLE fresh_block ALTER times SET STORAGE EXTERNAL, ALTER samples SET STORAGE EXTERNAL;
END $$;

-- Chunks are long, because a status reads a few minutes from each of several ages.
DO $$
DECLARE
    home text := (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'timescaledb');
BEGIN
    IF home IS NOT NULL THEN
        EXECUTE format(
            'SELECT %s.create_hypertable(''block'', ''end_us'', create_default_indexes => false,'
            ' chunk_time_interval => 30::bigint * 86400000000)', home);
        EXECUTE format(
            'SELECT %s.create_hypertable(''minute_sums'', ''start'', create_default_indexes => false,'
            ' chunk_time_interval => interval ''90 days'')', home);
    END IF;
END $$;

-- Decoding blocks: the twin of store/codec.py -------------------------------------------------------

-- The little-endian integer whose `width` bytes start at `first` and lie `stride` apart.
CREATE FUNCTION read_integer(data bytea, first integer, stride integer, width integer) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (CASE WHEN width > 0 THEN get_byte(data, first)::bigint ELSE 0 END)
    | (CASE WHEN width > 1 THEN get_byte(data, first + stride)::bigint << 8 ELSE 0 END)
    | (CASE WHEN width > 2 THEN get_byte(data, first + 2 * stride)::bigint << 16 ELSE 0 END)
    | (CASE WHEN width > 3 THEN get_byte(data, first + 3 * stride)::bigint << 24 ELSE 0 END)
    | (CASE WHEN width > 4 THEN get_byte(data, first + 4 * stride)::bigint << 32 ELSE 0 END)
    | (CASE WHEN width > 5 THEN get_byte(data, first + 5 * stride)::bigint << 40 ELSE 0 END)
    | (CASE WHEN width > 6 THEN get_byte(data, first + 6 * stride)::bigint << 48 ELSE 0 END)
    | (CASE WHEN width > 7 THEN get_byte(data, first + 7 * stride)::bigint << 56 ELSE 0 END);

-- The IEEE 754 number with these bits, or null if it is not finite.
CREATE FUNCTION read_float(bits bigint, exponent_bits integer, fraction_bits integer) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (1 - 2 * ((bits >> (exponent_bits + fraction_bits)) & 1))
    * ((bits & ((1::bigint << fraction_bits) - 1))
        + (least((bits >> fraction_bits) & ((1 << exponent_bits) - 1), 1) << fraction_bits))::float8
    * 2::float8 ^ (
        nullif(greatest((bits >> fraction_bits) & ((1 << exponent_bits) - 1), 1),
            (1 << exponent_bits) - 1)
        - (1 << (exponent_bits - 1)) + 1 - fraction_bits);

-- A block's samples as the source sent them; null stands for "unknown from here".
CREATE FUNCTION decode_block(count integer, encoding smallint, times bytea, samples bytea)
RETURNS TABLE (time_us bigint, value float8)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    t bytea := times || ''::bytea; -- unpacked once, not for each byte
    v bytea := samples || ''::bytea;
    time_width integer := (length(t) - 24) / greatest(count - 1, 1);
    value_width integer := (length(v) - 24) / greatest(count - 1, 1);
    time_step bigint;
    time_unit bigint;
    value_step bigint;
    value_unit bigint;
    scaled bigint;
    bits bigint; -- given a variable, read_float is inlined
BEGIN
    IF encoding = 0 THEN
        RETURN QUERY SELECT read_integer(t, 8 * i, 1, 8), read_float(read_integer(v, 8 * i, 1, 8), 11, 52)
            FROM generate_series(0, count - 1) AS i;
        RETURN;
    END IF;
    time_us := read_integer(t, 0, 1, 8);
    time_step := read_integer(t, 8, 1, 8);
    time_unit := read_integer(t, 16, 1, 8);
    IF encoding >= 10 THEN
        scaled := read_integer(v, 0, 1, 8);
        value_step := read_integer(v, 8, 1, 8);
        value_unit := read_integer(v, 16, 1, 8);
    END IF;
    FOR i IN 0 .. count - 1 LOOP
        IF i > 0 THEN
            time_us := time_us + time_step + time_unit * read_integer(t, 23 + i, count - 1, time_width);
        END IF;
        IF encoding = 4 THEN
            bits := read_integer(v, i, count, 4);
            value := read_float(bits, 8, 23);
        ELSIF encoding = 8 THEN
            bits := read_integer(v, i, count, 8);
            value := read_float(bits, 11, 52);
        ELSE
            IF i > 0 THEN
                scaled := scaled + value_step
                    + value_unit * read_integer(v, 23 + i, count - 1, value_width);
            END IF;
            value := scaled::float8 / 10::float8 ^ (encoding - 10);
        END IF;
        RETURN NEXT;
    END LOOP;
END $$;
