-- Condition sums, and what they show day by day. All of it can be rebuilt from the samples.
-- screw_from_us tells a drive's screws apart: when each was fitted, and 0 for the first.

-- A row exists only where time was observed. store/detail_codec.py has the encoding of `sums`.
CREATE TABLE hour_detail (
    drive_id text COLLATE "C" NOT NULL,
    start timestamptz NOT NULL,
    screw_from_us bigint NOT NULL,
    first_us bigint NOT NULL, -- the span of the observed time
    last_us bigint NOT NULL,
    travelling_s float8 NOT NULL,
    sums bytea NOT NULL,
    PRIMARY KEY (drive_id, start, screw_from_us)
) WITH (toast_tuple_target = 8000);

-- The arrays repeat a part of `sums` for dashboards. Their damage is Σ load³ · revolutions.
CREATE TABLE day_detail (
    LIKE hour_detail,
    force_from_n float8[] NOT NULL,
    force_to_n float8[] NOT NULL,
    force_revolutions float8[] NOT NULL,
    force_damage float8[] NOT NULL,
    place_width_mm float8 NOT NULL, -- a power of two, so finer bins nest in coarser ones
    place_from_mm float8[] NOT NULL,
    place_travel_mm float8[] NOT NULL,
    place_damage float8[] NOT NULL,
    PRIMARY KEY (drive_id, start, screw_from_us)
);

-- The figures of condition/model.py's Day. Null is "not enough data".
CREATE TABLE day_condition (
    drive_id text COLLATE "C" NOT NULL,
    start timestamptz NOT NULL,
    screw_from_us bigint NOT NULL,
    judged_by text NOT NULL, -- a digest of the baseline and settings that the figures rest on
    first_at timestamptz NOT NULL,
    last_at timestamptz NOT NULL,
    mean_force_n float8,
    effort_n float8,
    baseline_effort_n float8,
    effort_change float8,
    effort_standard_error float8,
    mass_kg float8,
    viscous_n_s_per_m float8,
    coulomb_n float8,
    offset_n float8,
    lost_motion_um float8,
    lead_deviation_um float8,
    measured_length_mm float8,
    short_stroke_share float8,
    oscillating_share float8,
    PRIMARY KEY (drive_id, start, screw_from_us)
);
