-- What dashboards and users' own SQL may read. docs/sql-views.md describes every column.
-- A reader has no rights in the schema drivelife: views and functions here run with their owner's.

DO $$
BEGIN
    IF to_regnamespace('drivelife_views') IS NULL THEN
        CREATE SCHEMA drivelife_views;
    END IF;
END $$;

-- Helpers -----------------------------------------------------------------------------------------

-- A value for a dashboard's filter. Grafana damages some characters on their way into SQL.
CREATE FUNCTION filter_id(name text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN name IS NULL THEN '-'
    WHEN name <> '-' AND strpos(name, '--') = 0 AND translate(name, '"\$*', '') = name THEN name
    ELSE md5(name)
END;

CREATE FUNCTION sentences(list jsonb) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT string_agg(sentence, ' ') FROM jsonb_array_elements_text(list) AS sentence);

-- The description that holds at each time.
CREATE VIEW description_span AS
SELECT drive_id, description,
    description ->> 'method' AS method,
    (description ->> 'preload_n')::float8 > 0 AS preloaded,
    from_us(valid_from_us) AS valid_from,
    coalesce(from_us(lead(valid_from_us) OVER later), 'infinity') AS valid_until
FROM drive_version WHERE superseded_by IS NULL
WINDOW later AS (PARTITION BY drive_id ORDER BY valid_from_us);

-- The events that make a drive out of specification. Those of a screw that is gone do not.
CREATE VIEW open_event AS
SELECT id, drive_id FROM event AS e
WHERE acknowledged_at IS NULL AND superseded_at IS NULL AND severity <> 'notice' AND NOT EXISTS (
    SELECT FROM entry WHERE drive_id = e.drive_id AND kind = 'replaced' AND voided_at IS NULL
        AND date_trunc('minute', at) >= e.ended_at
);

CREATE FUNCTION sums_by(unit interval, drive text, since timestamptz, until timestamptz)
RETURNS SETOF minute_sums LANGUAGE sql STABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
    SELECT * FROM minute_sums
    WHERE unit = '1 minute' AND drive_id = drive AND start >= since AND start < until
    UNION ALL SELECT * FROM hour_sums
    WHERE unit = '1 hour' AND drive_id = drive AND start >= since AND start < until
    UNION ALL SELECT * FROM day_sums
    WHERE unit = '24 hours' AND drive_id = drive AND start >= since AND start < until
$$;

CREATE FUNCTION round_down(moment timestamptz, unit interval) RETURNS timestamptz
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN date_bin(unit, moment, timestamptz 'epoch');

CREATE FUNCTION round_up(moment timestamptz, unit interval) RETURNS timestamptz
LANGUAGE sql STABLE PARALLEL SAFE
RETURN round_down(moment - interval '1 microsecond', unit) + unit;

-- When the installed screw was fitted; the epoch for a drive's first.
CREATE FUNCTION fitted_at(drive text) RETURNS timestamptz
LANGUAGE sql STABLE PARALLEL SAFE
RETURN (
    SELECT round_down(coalesce(max(at), 'epoch'), '1 minute') FROM entry
    WHERE drive_id = drive AND kind = 'replaced' AND voided_at IS NULL
);

-- A step as a whole number of units, and long enough to give at most 10,000 steps.
CREATE FUNCTION whole_step(step interval, unit interval, span interval) RETURNS interval
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN unit * ceil(
    extract(epoch FROM greatest(step, unit, span / 10000)) / extract(epoch FROM unit));

-- The present -------------------------------------------------------------------------------------

CREATE VIEW drivelife_views.drives AS
SELECT id AS drive, name, site, machine, controller,
    filter_id(site) AS site_id, filter_id(machine) AS machine_id
FROM drive WHERE archived_at IS NULL;

-- Once a status has expired, its bad news stands and its good news becomes no_data.
CREATE FUNCTION trusted(state text, is_current boolean) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN NOT is_current AND state IN ('good', 'watch') THEN 'no_data' ELSE state END;

CREATE VIEW drivelife_views.controllers AS
SELECT named.controller, coalesce(state, 'unknown') AS connection, since,
    coalesce(detail, 'No collector has held it yet.') AS detail,
    clock_offset_s, sampling_s, collector
FROM (SELECT DISTINCT controller FROM drivelife_views.drives WHERE controller IS NOT NULL) AS named
LEFT JOIN controller_states USING (controller);

CREATE VIEW drivelife_views.collectors AS
SELECT id AS collector, seen_at, spool_bytes,
    spool_bytes::float8 / nullif(spool_limit_bytes, 0) AS spool_used, problem
FROM collectors WHERE alive_until > now();

CREATE VIEW drivelife_views.status AS
SELECT d.*, s.as_of, is_current, verdict.health,
    array_position(
        ARRAY['out_of_specification', 'maintenance_required', 'no_data', 'watch', 'good'],
        verdict.health) - 1 AS health_rank,
    trusted(status #>> '{states,limits}', is_current) AS limits_state,
    trusted(status #>> '{states,life}', is_current) AS life_state,
    trusted(status #>> '{states,lubrication}', is_current) AS lubrication_state,
    coalesce(trusted(status #>> '{states,data}', is_current), 'no_data') AS data_state,
    nullif(concat_ws(' ',
        CASE WHEN NOT is_current THEN 'This status is out of date: no worker has renewed it.' END,
        sentences(status -> 'reasons')), '') AS reasons,
    sentences(status -> 'caveats') AS caveats,
    (now() AT TIME ZONE coalesce(status ->> 'timezone', 'UTC'))::date AS today,
    s.last_sample_at,
    extract(epoch FROM now() - s.last_sample_at)::float8 AS sample_age_s,
    extract(epoch FROM now() - s.as_of)::float8 AS status_age_s,
    CASE WHEN d.controller IS NOT NULL THEN coalesce(c.state, 'unknown') END AS connection,
    status #>> '{data,gap_reason}' AS gap_reason,
    (SELECT count(*) FROM open_event WHERE drive_id = d.drive) AS open_events,
    status #>> '{screw,model}' AS model,
    (status #>> '{screw,spare_lead_time_days}')::float8 AS spare_lead_time_days,
    (status #>> '{life,consumed}')::float8 AS consumed,
    (status #>> '{life,consumed_in_gaps}')::float8 AS consumed_in_gaps,
    (status #>> '{life,consumed_before}')::float8 AS consumed_before,
    s.consumed_total,
    (status #>> '{life,consumed_per_day}')::float8 * 365.25 AS consumed_per_year,
    (status #>> '{life,l10_h}')::float8 AS l10_h,
    s.reached_on,
    s.lubrication_used,
    s.due_on AS lubrication_due_on,
    coalesce(status #>> '{lubrication,mode}' = 'for_life', false) AS greased_for_life,
    (status #>> '{usage,equivalent_load_n}')::float8 AS equivalent_load_n,
    (status #>> '{rolling,1h,equivalent_load_n}')::float8 AS equivalent_load_1h_n,
    (status #>> '{rolling,24h,equivalent_load_n}')::float8 AS equivalent_load_24h_n,
    (status #>> '{rolling,7d,equivalent_load_n}')::float8 AS equivalent_load_7d_n,
    (status #>> '{rolling,30d,equivalent_load_n}')::float8 AS equivalent_load_30d_n,
    (status #>> '{usage,coverage}')::float8 AS coverage,
    (status #>> '{rolling,24h,coverage}')::float8 AS coverage_24h,
    (status #>> '{rolling,7d,coverage}')::float8 AS coverage_7d,
    (status #>> '{rolling,30d,coverage}')::float8 AS coverage_30d,
    status AS status_json
FROM drivelife_views.drives AS d
LEFT JOIN drive_status AS s ON s.drive_id = d.drive
LEFT JOIN controller_states AS c ON c.controller = d.controller
CROSS JOIN LATERAL (SELECT coalesce(s.valid_until > now(), false)) AS age (is_current)
CROSS JOIN LATERAL (SELECT coalesce(trusted(s.health, is_current), 'no_data')) AS verdict (health);

CREATE VIEW drivelife_views.limits AS
SELECT drive, kind, "limit", peak, unit, ratio,
    CASE WHEN "limit" IS NULL AND needs IS NOT NULL THEN 'Needs ' || needs ELSE source END AS source
FROM drivelife_views.status,
    jsonb_each(status_json -> 'limits') AS limits (kind, given),
    jsonb_to_record(given) AS
        ("limit" float8, peak float8, unit text, ratio float8, source text, needs text);

CREATE VIEW drivelife_views.grease_criteria AS
SELECT drive, criterion, used::float8
FROM drivelife_views.status,
    jsonb_each_text(nullif(status_json #> '{lubrication,criteria}', 'null'))
        AS each (criterion, used);

-- The twin of plan/tasks.py.
CREATE VIEW drivelife_views.work AS
SELECT drive, name, site, machine, controller, site_id, machine_id, task, due_on,
    due_on - today AS days_left,
    due_on < today OR (used_up AND NOT deferred) AS overdue,
    deferred, quantity_g, job.grease, model, order_by,
    coalesce(order_by, due_on) - today AS days_to_act
FROM drivelife_views.status AS s,
jsonb_to_record(status_json)
    AS parts (timezone text, lubrication jsonb, life jsonb, screw jsonb, states jsonb),
jsonb_to_record(lubrication) AS g (mode text, first_fill boolean),
LATERAL (SELECT
    g.first_fill OR coalesce(lubrication_used >= 1, false),
    g.mode = 'automatic' AND NOT g.first_fill,
    coalesce(consumed_total >= 1, false),
    CASE WHEN screw ->> 'inspection_result' = 'failed'
        THEN ((screw ->> 'inspected_at')::timestamptz AT TIME ZONE timezone)::date END
) AS facts (grease_spent, checks_lubricator, life_spent, failed_on),
LATERAL (
    SELECT
        CASE WHEN g.first_fill THEN 'first_fill' WHEN checks_lubricator THEN 'inspect'
            ELSE 'relubricate' END,
        coalesce(lubrication_due_on, CASE WHEN grease_spent THEN today END), grease_spent,
        (lubrication ->> 'deferred_until')::date,
        CASE WHEN NOT checks_lubricator THEN (lubrication ->> 'quantity_g')::float8 END,
        lubrication ->> 'grease', NULL::float8
    WHERE g.mode <> 'for_life'
    UNION ALL
    SELECT 'replace', coalesce(failed_on, reached_on, CASE WHEN life_spent THEN today END),
        life_spent OR failed_on IS NOT NULL, (life ->> 'deferred_until')::date, NULL, NULL,
        nullif((screw ->> 'spare_lead_time_days')::float8, 0)
    -- A screw that was found sound may run past its L10 until its next inspection.
    WHERE failed_on IS NOT NULL OR NOT life_spent OR states ->> 'life' = 'maintenance_required'
        OR life ->> 'deferred_until' IS NOT NULL
    UNION ALL
    SELECT 'inspect', (screw ->> 'inspect_on')::date, false, NULL, NULL, NULL, NULL
) AS job (task, computed_on, used_up, deferred_until, quantity_g, grease, lead_days),
LATERAL (SELECT
    greatest(computed_on, deferred_until), coalesce(deferred_until >= computed_on, false)
) AS moved (due_on, deferred),
LATERAL (SELECT due_on - ceil(lead_days)::integer) AS spare (order_by)
WHERE computed_on IS NOT NULL;

-- Records -----------------------------------------------------------------------------------------

CREATE VIEW drivelife_views.events AS
SELECT d.*, e.id, kind, severity, started_at, ended_at, count, peak, "limit", unit, acknowledged_at,
    e.id IN (SELECT id FROM open_event) AS is_open
FROM drivelife_views.drives AS d
JOIN event AS e ON e.drive_id = d.drive
WHERE superseded_at IS NULL;

CREATE VIEW drivelife_views.maintenance AS
SELECT d.*, e.id, kind, at, quantity_g, grease, result, reason, serial, note, recorded_by
FROM drivelife_views.drives AS d
JOIN entry AS e ON e.drive_id = d.drive
WHERE voided_at IS NULL AND kind IN ('relubricated', 'inspected', 'replaced');

CREATE FUNCTION drivelife_views.gaps(drive_id text, since timestamptz, until timestamptz)
RETURNS TABLE (
    started_at timestamptz, ended_at timestamptz, reason text, missed boolean, lost_h float8
) LANGUAGE plpgsql STABLE ROWS 20 SECURITY DEFINER SET search_path = drivelife, pg_temp
SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    since_us bigint := to_us(since);
    until_us bigint := to_us(until);
BEGIN
    RETURN QUERY
    SELECT from_us(low_us), from_us(high_us), found.reason, found.missed,
        lost_us::float8 * (high_us - low_us) / (end_us - start_us) / 3.6e9::float8
    FROM (
        SELECT g.start_us, g.end_us, g.reason, g.missed, g.lost_us FROM gap AS g
        WHERE g.drive_id = gaps.drive_id AND g.start_us < until_us AND g.start_us >= coalesce((
            SELECT max(b.start_us) FROM gap AS b
            WHERE b.drive_id = gaps.drive_id AND b.start_us < since_us), 0)
        UNION ALL -- the silence since the last sample, which nothing has judged yet
        SELECT last_us, to_us(now()), coalesce(status #>> '{data,gap_reason}', 'silent'), NULL,
            to_us(now()) - last_us
        FROM progress AS p
        JOIN drive_status AS s ON s.drive_id = p.drive_id
        JOIN drive AS d ON d.id = p.drive_id
        WHERE p.drive_id = gaps.drive_id AND d.controller IS NOT NULL
            AND last_us < to_us(now() - interval '1 minute')
    ) AS found,
    LATERAL (SELECT greatest(start_us, since_us), least(end_us, until_us)) AS cut (low_us, high_us)
    WHERE low_us < high_us;
END $$;

-- Curves ------------------------------------------------------------------------------------------

CREATE FUNCTION drivelife_views.history(
    drive_id text, since timestamptz, until timestamptz, step interval
) RETURNS TABLE (
    "time" timestamptz, observed_h float8, operating_h float8, revolutions float8, travel_km float8,
    equivalent_load_n float8, peak_load_n float8, mean_speed_rpm float8, peak_speed_rpm float8
) LANGUAGE sql STABLE SECURITY DEFINER SET search_path = drivelife, pg_temp AS $$
    WITH grid AS MATERIALIZED (
        SELECT unit, stride, round_down(since, stride) AS low, round_up(until, stride) AS high
        FROM (SELECT greatest(step, (until - since) / 10000)) AS asked (wanted),
        LATERAL (SELECT CASE
            WHEN wanted <= '15 minutes' THEN interval '1 minute'
            WHEN wanted <= '12 hours' THEN interval '1 hour'
            ELSE interval '24 hours' END) AS stored (unit),
        whole_step(wanted, unit, until - since) AS stride
    ), summed AS (
        SELECT round_down(start, stride) AS at, sum(observed_s) AS observed_s,
            sum(operating_s) AS operating_s, sum(revolutions) AS turns, sum(travel_mm) AS travel_mm,
            sum(cubed_a) AS a, sum(cubed_b) AS b, max(load_n) AS load_n,
            max(speed_rpm) AS speed_rpm, max(start) AS latest
        FROM grid, sums_by(unit, drive_id, low, high) GROUP BY 1
    ), settings AS MATERIALIZED (
        SELECT method, preloaded, valid_from, valid_until FROM description_span AS span
        WHERE span.drive_id = history.drive_id
    )
    SELECT at, coalesce(observed_s, 0) / 3600, operating_s / 3600, turns, travel_mm / 1e6,
        cbrt(combine_flanks(a, b, method, preloaded) / nullif(turns, 0)),
        nullif(load_n, '-infinity'), turns * 60 / nullif(observed_s, 0),
        nullif(speed_rpm, '-infinity')
    FROM grid
    CROSS JOIN generate_series(low, high - stride, stride) AS at
    LEFT JOIN summed USING (at)
    LEFT JOIN settings ON latest >= valid_from AND latest < valid_until
    ORDER BY at
$$;

CREATE FUNCTION drivelife_views.rolling_load(
    drive_id text, since timestamptz, until timestamptz, step interval, "window" interval
) RETURNS TABLE ("time" timestamptz, equivalent_load_n float8)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = drivelife, pg_temp AS $$
    WITH grid AS MATERIALIZED (
        SELECT unit, whole_step(step, unit, until - since) AS stride,
            whole_step("window", unit, '0') AS width,
            round_down(since, unit) AS low, round_up(least(until, now()), unit) AS high
        FROM (SELECT CASE
            WHEN until - since <= '3 days' AND "window" <= '1 day' THEN interval '1 minute'
            WHEN until - since <= '400 days' THEN interval '1 hour'
            ELSE interval '24 hours' END) AS stored (unit)
        WHERE unit <= "window"
    ), rolled AS (
        -- As numeric, a row that leaves the window is subtracted exactly.
        SELECT start + unit AS at, low, stride, sum(revolutions::numeric) OVER behind AS turns,
            sum(cubed_a::numeric) OVER behind AS a, sum(cubed_b::numeric) OVER behind AS b
        FROM grid
        CROSS JOIN generate_series(low - width, high - unit, unit) AS start
        LEFT JOIN (SELECT s.* FROM grid, sums_by(unit, drive_id, low - width, high) AS s) AS sums
            USING (start)
        WINDOW behind AS (ORDER BY start RANGE (SELECT width - unit FROM grid) PRECEDING)
    ), settings AS MATERIALIZED (
        SELECT method, preloaded, valid_from, valid_until FROM description_span AS span
        WHERE span.drive_id = rolling_load.drive_id
    )
    SELECT least(min(at), now()),
        max(cbrt(combine_flanks(a::float8, b::float8, method, preloaded)
            / nullif(turns::float8, 0)))
    FROM rolled
    LEFT JOIN settings ON at > valid_from AND at <= valid_until
    WHERE at >= low
    GROUP BY round_down(at, stride) ORDER BY 1
$$;

CREATE FUNCTION drivelife_views.life_curve(drive_id text)
RETURNS TABLE ("time" timestamptz, consumed float8, consumed_total float8, projected float8)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = drivelife, pg_temp AS $$
    WITH present AS MATERIALIZED (
        SELECT as_of, consumed, coalesce(consumed_in_gaps, 0) AS in_gaps, consumed_total AS total,
            coalesce(consumed_before, 0) AS before, consumed_per_year / 365.25 AS per_day,
            method, preloaded, fitted_at(drive) AS fitted_at
        FROM drivelife_views.status
        JOIN description_span AS span ON span.drive_id = life_curve.drive_id
            AND as_of >= valid_from AND as_of < valid_until
        WHERE drive = life_curve.drive_id AND consumed IS NOT NULL
    ), days AS (
        -- The day of a replacement is split between two screws, so it comes from finer rows.
        SELECT round_down(start, '24 hours') + interval '24 hours' AS at,
            sum(damage_a) AS a, sum(damage_b) AS b
        FROM present,
        LATERAL (VALUES
            (interval '1 minute', fitted_at, round_up(fitted_at, '1 hour')),
            ('1 hour', round_up(fitted_at, '1 hour'), round_up(fitted_at, '24 hours')),
            ('24 hours', round_up(fitted_at, '24 hours'), as_of)
        ) AS piece (unit, low, high),
        sums_by(unit, drive_id, low, high)
        GROUP BY 1
    ), measured AS (
        SELECT at, combine_flanks(sum(a) OVER so_far, sum(b) OVER so_far, method, preloaded) AS used
        FROM days, present WINDOW so_far AS (ORDER BY at)
    )
    -- The estimate for gaps is one figure, here spread in proportion to the measured use.
    SELECT at, used, before + used + coalesce(in_gaps * used / nullif(consumed, 0), 0), NULL::float8
    FROM measured, present WHERE at < as_of
    UNION ALL
    SELECT as_of, consumed, total, CASE WHEN per_day > 0 AND total < 1 THEN total END FROM present
    UNION ALL
    SELECT as_of + ahead * interval '24 hours', NULL, NULL, total + ahead * per_day
    FROM present, least((1 - total) / nullif(per_day, 0), 3652.5) AS ahead
    WHERE per_day > 0 AND total < 1
    ORDER BY 1
$$;

CREATE FUNCTION drivelife_views.load_spectrum(drive_id text, since timestamptz, until timestamptz)
RETURNS TABLE (
    from_n float8, to_n float8, revolutions float8, revolutions_share float8, damage_share float8
) LANGUAGE sql STABLE SECURITY DEFINER SET search_path = drivelife, pg_temp AS $$
    SELECT low, high, sum(turns), sum(turns) / nullif(sum(sum(turns)) OVER (), 0),
        sum(damage) / nullif(sum(sum(damage)) OVER (), 0)
    FROM day_detail AS day,
    unnest(force_from_n, force_to_n, force_revolutions, force_damage)
        AS band (low, high, turns, damage)
    WHERE day.drive_id = load_spectrum.drive_id
        AND start > since - interval '24 hours' AND start < until
    GROUP BY 1, 2 ORDER BY 1
$$;

CREATE FUNCTION drivelife_views.wear_map(drive_id text)
RETURNS TABLE (from_mm float8, to_mm float8, travel_share float8, damage_share float8)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = drivelife, pg_temp AS $$
    WITH days AS MATERIALIZED (
        SELECT max(place_width_mm) OVER () AS width, place_from_mm, place_travel_mm, place_damage
        FROM day_detail AS day
        WHERE day.drive_id = wear_map.drive_id AND cardinality(place_from_mm) > 0
            AND screw_from_us >= to_us(fitted_at(wear_map.drive_id))
    )
    SELECT low, low + width, sum(travel_mm) / nullif(sum(sum(travel_mm)) OVER (), 0),
        sum(damage) / nullif(sum(sum(damage)) OVER (), 0)
    FROM days,
    unnest(place_from_mm, place_travel_mm, place_damage) AS place (from_mm, travel_mm, damage),
    LATERAL (SELECT floor(from_mm / width) * width) AS bin (low)
    GROUP BY low, width ORDER BY 1
$$;

CREATE VIEW drivelife_views.condition AS
SELECT drive_id AS drive, start AS "time", effort_change, coulomb_n, viscous_n_s_per_m, mass_kg
FROM day_condition;

CREATE FUNCTION drivelife_views.samples(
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
    WITH blocks AS MATERIALIZED (
        SELECT b.*, lead(start_us) OVER (ORDER BY end_us) AS next_us FROM any_block AS b
        WHERE b.drive_id = samples.drive_id AND b.signal = samples.signal
            AND end_us > since_us AND end_us <= until_us + 3600000000 AND start_us < until_us
    ), points AS (
        SELECT point.* FROM blocks AS b, LATERAL (
            SELECT start_us, held WHERE held <> 'NaN' OR count = 0
            UNION ALL SELECT * FROM decode_block(count, encoding, times, b.samples) WHERE count > 0
            UNION ALL SELECT end_us, NULL WHERE next_us IS DISTINCT FROM end_us
        ) AS point (at_us, raw)
        WHERE (SELECT sum(count) FROM blocks) <= most_samples
    ), steps AS (
        -- Everything before the range is one step, of which only the last value matters.
        SELECT min(ARRAY[raw, at_us]) FILTER (WHERE at_us >= since_us) AS lowest,
            max(ARRAY[raw, at_us]) FILTER (WHERE at_us >= since_us AND raw IS NOT NULL) AS highest,
            max(ARRAY[at_us, raw]) AS last
        FROM points WHERE at_us <= until_us
        GROUP BY CASE WHEN at_us >= since_us THEN at_us / step_us END
    ), settings AS MATERIALIZED (
        SELECT valid_from, valid_until, gain, bias, delay_s
        FROM description_span AS span,
        jsonb_to_record(description -> 'signals' -> signal)
            AS (gain float8, bias float8, delay_s float8)
        WHERE span.drive_id = samples.drive_id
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
