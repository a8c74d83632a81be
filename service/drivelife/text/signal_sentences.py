"""The sentences on signals that contradict physics, and on what would narrow a life's range."""

FAULTS: dict[str, str | tuple[str, ...]] = {
    "opposed_sign": (
        "The sign of the {signal} opposes that of the motion, and turning it would multiply the "
        "consumed life by {factor:.2g}: negate {key}, which is 1 unless stated.",
        "The sign of the {signal} opposes that of the motion, and turning it would change a "
        "limit's verdict: negate {key}, which is 1 unless stated.",
    ),
    "moves_braked": (
        "The brake reads as applied for {share:percent} of the travel: if its signal means the "
        "opposite, set {key} to {value}."
    ),
    "position_wraps": (
        "The position wraps around, after about {length_mm:number mm} of travel: set {key} to the "
        "value at which it starts again, such as 360 deg or 400 mm."
    ),
    "wraps_too_fast": (
        "The position moves by nearly half its modulo between two samples, so whole turns may be "
        "missed: add {key} or signals.velocity, or sample faster."
    ),
    "speeds_disagree": (
        "{opposed:if}The {signal} and the position run in opposite directions: negate {key}, or "
        "signals.position.scale.",
        "The {signal} gives {factor:.3g} times the travel that the position does: correct {key} or "
        "the unit of either, the lead or drivetrain.ratio.",
        "The {signal} and the position do not show the same motion: check {key}.",
    ),
    "no_load": (
        "The {signal} stays exactly zero for {share:percent} of the travel: check the sensor and "
        "{key}, and exclude the time without a load."
    ),
    "register_leaps": (
        "The {signal} jumps between 0 and nearly {top:,}. If it is a signed integer, set {key} to "
        "{value}; if that marks a fault, set signals.{signal}.range."
    ),
}

REMEDIES: dict[str, str | tuple[str, ...]] = {
    "remedy_preload": (
        "{stated:if}Measure the preload, such as by the nut's drag torque, and state it closely.",
        "State the preload, or preload: none for a nut with play.",
    ),
    "remedy_drag": (
        "{stated:if}Measure the drag torque with the nut unloaded, and state it closely.",
        "State drivetrain.drag_torque: calibrate proposes it.",
    ),
    "remedy_inertia": (
        "{stated:if}State drivetrain.inertia more closely, or add a force sensor.",
        "State drivetrain.inertia: calibrate proposes it once moved_mass is stated.",
    ),
    "remedy_efficiency": (
        "{stated:if}Measure the efficiency against a known load, or add a force sensor.",
        "State drivetrain.efficiency and back_efficiency, or add a force sensor.",
    ),
    "remedy_gain": "Check the signal against a known load, and state its scale as a range.",
    "remedy_sampling": (
        "{in_step:if}The samples are in step with the cycle: sample faster, at another interval, "
        "or use an array buffer.",
        "{position:if}Add a velocity signal or an array buffer, or sample faster.",
        "Sample faster, or use an array buffer.",
    ),
    "remedy_skew": (
        "{stated:if}State the signal's delay more closely.",
        "The load fits the motion best if its delay is {lag_ms} ms: run calibrate, and state it.",
        "Take load and motion from the same cycle of the controller, and state their delay.",
    ),
    "remedy_signals": "The signals are implausible: see {key}.",
    "remedy_gaps": "Close the gaps: import their recordings, or state when the machine is off.",
    "remedy_before": (
        "{stated:if}State consumed_before more closely, as a percentage of L10.",
        "State consumed_before.",
    ),
}
