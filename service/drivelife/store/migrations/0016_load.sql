-- Less to write and to keep: minute sums packed by the hour, and a row for each shipment.

-- Minute sums ---------------------------------------------------------------------------------------

-- An hour's minutes; store/minute_codec.py has the encoding. What live samples have added since
-- waits in minute_sums, and their newest minute in progress.open_sums. A minute is all three joined.
CREATE TABLE minute_pack (
    drive_id text COLLATE "C" NOT NULL,
    start_us bigint NOT NULL,
    sums bytea NOT NULL,
    PRIMARY KEY (drive_id, start_us)
);
ALTER TABLE minute_sums SET (autovacuum_vacuum_cost_delay = 0);

-- The minute's start and then its sums, as little-endian float64. They are in no table of sums yet.
ALTER TABLE progress ADD open_sums bytea;

-- A row of sums from the numbers after place `at`. Null stands for the infinities. It takes no
-- slice, since an inlined function works its argument out again for each use.
CREATE FUNCTION sums_row(drive text, start_us bigint, v float8[], at integer) RETURNS minute_sums
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ROW(
    from_us(start_us),
    v[at + 1], v[at + 2], v[at + 3], v[at + 4], v[at + 5], v[at + 6], v[at + 7],
    v[at + 8], v[at + 9], v[at + 10], v[at + 11], v[at + 12], v[at + 13], v[at + 14],
    v[at + 15], v[at + 16], v[at + 17], v[at + 18], v[at + 19], v[at + 20], v[at + 21],
    v[at + 22], v[at + 23], v[at + 24], v[at + 25], v[at + 26], v[at + 27], v[at + 28],
    v[at + 29], v[at + 30], v[at + 31], v[at + 32], v[at + 33], v[at + 34], drive
)::minute_sums;

-- The twin of decode in store/minute_codec.py.
CREATE FUNCTION unpack_minutes(drive text, hour_us bigint, packed bytea) RETURNS SETOF minute_sums
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    data bytea := packed || ''::bytea; -- unpacked once, not for each byte
    count integer := get_byte(data, 0);
    plane integer := 1 + count + 34 * 11;
    head integer;
    source integer;
    shift integer;
    width integer;
    fixed bigint;
    bits bigint;
    number float8;
    minute_us bigint;
    v float8[] := array_fill(NULL::float8, ARRAY[34 * count]);
BEGIN
    FOR place IN 1 .. 34 LOOP
        head := 1 + count + (place - 1) * 11;
        source := get_byte(data, head);
        shift := 8 * get_byte(data, head + 1);
        width := get_byte(data, head + 2);
        fixed := read_integer(data, head + 3, 1, 8);
        number := read_float(fixed, 11, 52);
        CONTINUE WHEN width = 0 AND number IS NULL;
        FOR i IN 0 .. count - 1 LOOP
            IF width > 0 THEN
                bits := fixed | (read_integer(data, plane + i, count, width) << shift);
                number := read_float(bits, 11, 52);
            END IF;
            v[34 * i + place] := CASE WHEN source = 255 THEN number ELSE number * v[34 * i + source + 1] END;
        END LOOP;
        plane := plane + width * count;
    END LOOP;
    FOR i IN 0 .. count - 1 LOOP
        minute_us := hour_us + get_byte(data, 1 + i) * 60000000::bigint;
        FOR place IN 29 .. 33 LOOP
            v[34 * i + place] := v[34 * i + place] + (minute_us - 68719476736);
        END LOOP;
        RETURN NEXT sums_row(drive, minute_us, v, 34 * i);
    END LOOP;
END $$;

-- A minute, hour or day may come in several rows, which the caller joins.
CREATE OR REPLACE FUNCTION sums_by(unit interval, drive text, since timestamptz, until timestamptz)
RETURNS SETOF minute_sums LANGUAGE sql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
    SELECT * FROM minute_sums
    WHERE unit = '1 minute' AND drive_id = drive AND start >= since AND start < until
    UNION ALL SELECT minute.* FROM minute_pack AS pack, unpack_minutes(drive, start_us, sums) AS minute
    WHERE unit = '1 minute' AND pack.drive_id = drive AND start >= since AND start < until
        AND start_us > to_us(since) - 3600000000 AND start_us < to_us(until)
    UNION ALL SELECT * FROM hour_sums
    WHERE unit = '1 hour' AND drive_id = drive AND start >= since AND start < until
    UNION ALL SELECT * FROM day_sums
    WHERE unit = '24 hours' AND drive_id = drive AND start >= since AND start < until
    UNION ALL SELECT open.* FROM (
        SELECT ARRAY(
            SELECT read_float(read_integer(open_sums, 8 * i, 1, 8), 11, 52) FROM generate_series(0, 34) AS i
        ) FROM progress WHERE drive_id = drive AND open_sums IS NOT NULL OFFSET 0
    ) AS own (v), sums_row(drive, to_us(round_down(from_us(v[1]::bigint), unit)), v, 1) AS open
    WHERE start >= since AND start < until
$$;

-- Shipments -----------------------------------------------------------------------------------------

-- What a collector stored of one drive at a time; store/shipment_codec.py has the encoding. It waits
-- here to be merged, so that `block` is spared the churn. One that ends after all before it is also
-- its own live mark, until progress.seen_until_us has passed it.
CREATE TABLE shipment (
    drive_id text COLLATE "C" NOT NULL,
    start_us bigint NOT NULL,
    end_us bigint NOT NULL,
    heads bytea NOT NULL,
    times bytea NOT NULL,
    singles bytea NOT NULL,
    doubles bytea NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0.1, autovacuum_vacuum_cost_delay = 0, toast_tuple_target = 8000);
ALTER TABLE shipment
    ALTER times SET STORAGE EXTERNAL, ALTER singles SET STORAGE EXTERNAL, ALTER doubles SET STORAGE EXTERNAL;
CREATE INDEX ON shipment (drive_id, end_us);

ALTER TABLE progress ADD seen_until_us bigint NOT NULL DEFAULT 0;

INSERT INTO block SELECT * FROM fresh_block;
DROP VIEW any_block;
DROP TABLE fresh_block;

-- A shipment's blocks without their samples.
CREATE FUNCTION shipment_heads(until_us bigint, heads bytea) RETURNS TABLE (
    signal text, start_us bigint, end_us bigint, interval_us bigint, held float8, count integer,
    flags integer, first_us bigint
) LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT (ARRAY[
            'force', 'torque', 'current', 'speed', 'velocity', 'position', 'temperature', 'brake',
            'scale_position'
        ])[get_byte(heads, at) + 1],
        until_us - read_integer(heads, at + 4, 1, 4), until_us - read_integer(heads, at + 8, 1, 4),
        read_integer(heads, at + 16, 1, 4),
        coalesce(read_float(read_integer(heads, at + 20, 1, 8), 11, 52), 'NaN'),
        read_integer(heads, at + 2, 1, 2)::integer, get_byte(heads, at + 1),
        until_us - read_integer(heads, at + 12, 1, 4)
    FROM generate_series(0, length(heads) - 1, 28) AS at;
END;

-- The samples of one signal in a shipment. The twin of decode in store/shipment_codec.py.
CREATE FUNCTION unpack_shipment(packed shipment, wanted text)
RETURNS TABLE (time_us bigint, value float8)
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    times bytea := packed.times || ''::bytea; -- unpacked once, not for each byte
    singles bytea := packed.singles || ''::bytea;
    doubles bytea := packed.doubles || ''::bytea;
    time_at integer := 0;
    single_at integer := 0;
    double_at integer := 0;
    head record;
    width integer;
    is_single boolean;
    bits bigint;
BEGIN
    FOR head IN SELECT signal, interval_us, count, flags, first_us
        FROM shipment_heads(packed.end_us, packed.heads)
    LOOP
        width := head.flags >> 4;
        is_single := head.flags & 4 > 0;
        time_us := head.first_us;
        FOR i IN 0 .. CASE WHEN head.signal = wanted THEN head.count ELSE 0 END - 1 LOOP
            IF i > 0 THEN
                bits := read_integer(times, time_at + (i - 1) * width, 1, width);
                time_us := time_us + head.interval_us + ((bits >> 1) # -(bits & 1));
            END IF;
            IF is_single THEN
                bits := read_integer(singles, single_at + 4 * i, 1, 4);
                value := read_float(bits, 8, 23);
            ELSE
                bits := read_integer(doubles, double_at + 8 * i, 1, 8);
                value := read_float(bits, 11, 52);
            END IF;
            RETURN NEXT;
        END LOOP;
        time_at := time_at + greatest(head.count - 1, 0) * width;
        single_at := single_at + 4 * head.count * is_single::integer;
        double_at := double_at + 8 * head.count * (NOT is_single)::integer;
    END LOOP;
END $$;

-- Every block without its samples. A condition on time is no help with those in shipments.
CREATE VIEW any_block AS
SELECT drive_id, signal, start_us, end_us, interval_us, count FROM block
UNION ALL
SELECT drive_id, signal COLLATE "C", own.start_us, own.end_us, interval_us, count
FROM shipment, shipment_heads(shipment.end_us, heads) AS own;

-- One statement, so that no worker can freeze while it keeps a drive's collector waiting.
-- It does nothing if the shipments have changed since they were read, or if the drive stays locked.
CREATE FUNCTION merge_shipments(drive text, places tid[], versions bigint, merged block[])
RETURNS boolean LANGUAGE plpgsql SET search_path FROM CURRENT SET lock_timeout = '1s' AS $$
BEGIN
    PERFORM FROM stream WHERE drive_id = drive FOR NO KEY UPDATE;
    IF (SELECT (count(*), sum(xmin::text::bigint)) FROM shipment WHERE ctid = ANY (places))
        IS DISTINCT FROM (cardinality(places)::bigint, versions::numeric)
    THEN
        RETURN false;
    END IF;
    DELETE FROM shipment WHERE ctid = ANY (places);
    INSERT INTO block SELECT * FROM unnest(merged);
    RETURN true;
EXCEPTION WHEN lock_not_available THEN
    RETURN false;
END $$;

-- The marks in `stale`, and for each drive the first shipment that no worker has seen.
CREATE VIEW any_mark AS
SELECT drive_id, start_us, end_us, kind FROM stale
UNION ALL
SELECT drive_id, first.start_us, first.end_us, 'live'
FROM progress AS p JOIN stream USING (drive_id), LATERAL (
    SELECT start_us, end_us FROM shipment WHERE drive_id = p.drive_id AND end_us > seen_until_us
    ORDER BY end_us LIMIT 1
) AS first
WHERE live_until_us > seen_until_us;

-- Work on a drive that has failed for a reason of its own. Workers leave it until retry_at.
CREATE TABLE set_aside (
    drive_id text COLLATE "C" NOT NULL,
    work text NOT NULL CHECK (work IN ('live', 'history', 'status', 'tidying')),
    since timestamptz NOT NULL DEFAULT now(),
    retry_at timestamptz NOT NULL,
    error text NOT NULL,
    PRIMARY KEY (drive_id, work)
);

CREATE OR REPLACE VIEW behind AS
SELECT drive_id, min(start_us) AS start_us,
    min(end_us) FILTER (WHERE kind = 'live' AND end_us < to_us(now() - interval '1 minute'))
        AS waiting_since_us
FROM (
    SELECT * FROM any_mark
    UNION ALL SELECT drive_id, coalesce(unsettled_from_us, last_us, 0), NULL, 'fault'
    FROM set_aside JOIN progress USING (drive_id) WHERE work IN ('live', 'history')
) AS due GROUP BY drive_id
HAVING bool_or(CASE kind
    WHEN 'live' THEN end_us < to_us(now() - interval '1 minute')
    WHEN 'leftover' THEN start_us < to_us(now() - interval '2 hours')
    ELSE true END);

-- A signal's `bits` apply before the lowest and highest sample of a step are chosen.
CREATE OR REPLACE FUNCTION drivelife_views.samples(
    drive_id text, signal text, since timestamptz, until timestamptz, step interval
) RETURNS TABLE ("time" timestamptz, value float8)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = drivelife, pg_temp AS $$
DECLARE
    most_samples constant integer := 50000; -- three full blocks, which take a moment to decode
    since_us bigint := to_us(since);
    until_us bigint := to_us(until);
    step_us bigint := greatest(extract(epoch FROM step) * 1e6, 1);
BEGIN
    IF until - since > '24 hours' THEN
        RETURN;
    END IF;
    RETURN QUERY
    WITH shipped AS MATERIALIZED (
        SELECT s AS packed FROM shipment AS s
        WHERE s.drive_id = samples.drive_id
            AND end_us > since_us AND end_us <= until_us + 300000000 AND start_us < until_us
    ), blocks AS MATERIALIZED (
        SELECT *, lead(start_us) OVER (ORDER BY end_us) AS next_us FROM (
            SELECT start_us, end_us, held, count, encoding, times, b.samples FROM block AS b
            WHERE b.drive_id = samples.drive_id AND b.signal = samples.signal
                AND end_us > since_us AND end_us <= until_us + 3600000000 AND start_us < until_us
            UNION ALL SELECT start_us, end_us, held, count, NULL, NULL, NULL
            FROM shipped, shipment_heads((packed).end_us, (packed).heads) AS own
            WHERE own.signal = samples.signal
        ) AS b
    ), points AS (
        SELECT * FROM (
            SELECT point.* FROM blocks AS b, LATERAL (
                SELECT start_us, held WHERE held <> 'NaN' OR count = 0
                UNION ALL SELECT * FROM decode_block(count, encoding, times, b.samples)
                WHERE count > 0 AND encoding IS NOT NULL
                UNION ALL SELECT end_us, NULL WHERE next_us IS DISTINCT FROM end_us
            ) AS point
            UNION ALL SELECT point.* FROM shipped, unpack_shipment(packed, samples.signal) AS point
        ) AS point (at_us, raw)
        WHERE (SELECT sum(count) FROM blocks) <= most_samples
    ), settings AS MATERIALIZED (
        SELECT valid_from, valid_until, gain, bias, delay_s, bits
        FROM description_span AS span,
        jsonb_to_record(description -> 'signals' -> signal)
            AS (gain float8, bias float8, delay_s float8, bits integer)
        WHERE span.drive_id = samples.drive_id
    ), signed AS (
        SELECT at_us, CASE WHEN raw >= 2 ^ (bits - 1) THEN raw - 2 ^ bits ELSE raw END AS raw
        FROM points LEFT JOIN settings ON bits IS NOT NULL
            AND from_us(greatest(at_us, since_us)) >= valid_from
            AND from_us(greatest(at_us, since_us)) < valid_until
    ), steps AS (
        -- Everything before the range is one step, of which only the last value matters.
        SELECT min(ARRAY[raw, at_us]) FILTER (WHERE at_us >= since_us) AS lowest,
            max(ARRAY[raw, at_us]) FILTER (WHERE at_us >= since_us AND raw IS NOT NULL) AS highest,
            max(ARRAY[at_us, raw]) AS last
        FROM signed WHERE at_us <= until_us
        GROUP BY CASE WHEN at_us >= since_us THEN at_us / step_us END
    )
    SELECT DISTINCT ON (at) at - coalesce(delay_s, 0) * interval '1 s',
        nullif(raw, 'NaN') * gain + bias
    FROM steps,
    LATERAL (VALUES (lowest[2], lowest[1]), (highest[2], highest[1]), (last[1], last[2]))
        AS kept (at_us, raw),
    from_us(greatest(at_us::bigint, since_us)) AS at
    JOIN settings ON at >= valid_from AND at < valid_until
    WHERE at_us IS NOT NULL
    ORDER BY at, at_us DESC;
END $$;

-- Live events, and chunks ---------------------------------------------------------------------------

-- The mergers after the last excursion, where live samples go on. Null until events are next merged.
ALTER TABLE event_cursor ADD tip json;
ALTER TABLE event_cursor SET (fillfactor = 50);

-- On TimescaleDB, give back the disk of old chunks that retention or packing has emptied.
CREATE FUNCTION drop_empty_chunks(until_us bigint) RETURNS integer
LANGUAGE plpgsql SET search_path FROM CURRENT SET lock_timeout = '200ms' AS $$
DECLARE
    home text := (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'timescaledb');
    chunk text;
    is_used boolean;
    dropped integer := 0;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_inherits WHERE inhparent IN ('block'::regclass, 'minute_sums'::regclass))
        OR home IS NULL
    THEN
        RETURN 0;
    END IF;
    FOR chunk IN EXECUTE format(
        'SELECT c::text FROM %1$s.show_chunks(''block'', older_than => $1) AS c'
        ' UNION ALL SELECT c::text FROM %1$s.show_chunks(''minute_sums'', older_than => from_us($1)) AS c', home
    ) USING until_us LOOP
        EXECUTE format('SELECT EXISTS (SELECT FROM %s)', chunk) INTO is_used;
        CONTINUE WHEN is_used;
        EXECUTE format('LOCK TABLE %s', chunk); -- or an import's rows could arrive unseen
        EXECUTE format('SELECT EXISTS (SELECT FROM %s)', chunk) INTO is_used;
        CONTINUE WHEN is_used;
        EXECUTE format('DROP TABLE %s', chunk);
        dropped := dropped + 1;
    END LOOP;
    RETURN dropped;
EXCEPTION WHEN lock_not_available OR insufficient_privilege THEN
    RETURN 0;
END $$;
