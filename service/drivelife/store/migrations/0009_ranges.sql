-- The range of life, and checks of the signals against physics.

-- See engineering/signals/sums.py for what a row holds, and store/signal_sums.py for how.
CREATE TABLE signal_sums (
    start_us bigint NOT NULL,
    level smallint NOT NULL, -- 1 for an hour, 2 for a day, 3 for a month
    worked boolean NOT NULL, -- whether the screw turned more than a few times
    drive_id text COLLATE "C" NOT NULL,
    sums bytea NOT NULL,
    PRIMARY KEY (drive_id, level, start_us)
);

-- All time that still has its samples is computed again: that fills in the new sums, and corrects
-- the damage of drives whose speed comes from positions.
INSERT INTO stale (drive_id, start_us, end_us, kind)
SELECT drive_id, first_us, last_us, 'exact' FROM progress WHERE first_us < last_us;

CREATE OR REPLACE VIEW drivelife_views.status AS
SELECT d.*, s.as_of, is_current, verdict.health,
    array_position(
        ARRAY['out_of_specification', 'maintenance_required', 'no_data', 'watch', 'good'],
        verdict.health) - 1 AS health_rank,
    trusted(status #>> '{states,limits}', holds) AS limits_state,
    trusted(status #>> '{states,life}', holds) AS life_state,
    trusted(status #>> '{states,lubrication}', holds) AS lubrication_state,
    coalesce(trusted(status #>> '{states,data}', holds), 'no_data') AS data_state,
    nullif(concat_ws(' ',
        CASE WHEN NOT is_current THEN 'This status is out of date: no worker has renewed it.' END,
        untold, sentences(status -> 'reasons')), '') AS reasons,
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
    status AS status_json,
    coalesce((status #>> '{life,provisional}')::boolean, false) AS life_provisional,
    coalesce((status #>> '{lubrication,provisional}')::boolean, false) AS lubrication_provisional,
    b.drive_id IS NOT NULL AS computing_behind,
    (status #>> '{life,range,low}')::float8 AS consumed_low,
    (status #>> '{life,range,high}')::float8 AS consumed_high,
    (status #>> '{life,l10_h_range,low}')::float8 AS l10_h_low,
    (status #>> '{life,l10_h_range,high}')::float8 AS l10_h_high,
    (status #>> '{life,reached_between,earliest}')::date AS reached_earliest,
    (status #>> '{life,reached_between,latest}')::date AS reached_latest,
    status #>> '{life,uncertainties,0,source}' AS largest_uncertainty
FROM drivelife_views.drives AS d
LEFT JOIN drive_status AS s ON s.drive_id = d.drive
LEFT JOIN controller_states AS c ON c.controller = d.controller
LEFT JOIN behind AS b ON b.drive_id = d.drive
CROSS JOIN LATERAL (SELECT coalesce(s.valid_until > now(), false)) AS age (is_current)
CROSS JOIN LATERAL (
    SELECT is_current AND b.drive_id IS NULL,
        CASE WHEN b.drive_id IS NOT NULL
            AND NOT coalesce(status -> 'causes' @> '[{"code": "computing_behind"}]', false)
        THEN 'Computing is behind, so these figures are not up to date.' END
) AS lag (holds, untold)
CROSS JOIN LATERAL (SELECT coalesce(trusted(s.health, holds), 'no_data')) AS verdict (health);

CREATE VIEW drivelife_views.uncertainties AS
SELECT drive, name, site, machine, controller, site_id, machine_id, rank::integer, source, low, high,
    remedy
FROM drivelife_views.status,
    ROWS FROM (
        jsonb_to_recordset(status_json #> '{life,uncertainties}')
            AS (source text, low float8, high float8, remedy text)
    ) WITH ORDINALITY AS listed (source, low, high, remedy, rank);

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
