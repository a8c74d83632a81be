"""Puts a calibration together."""

from drivelife.calibration.model import Calibration, KeyProposal
from drivelife.calibration.rules import RULES, Change
from drivelife.calibration.samples import latest_movement
from drivelife.calibration.trial import Trial
from drivelife.engineering.phrase import Phrase, phrase
from drivelife.model.fleet import Plant
from drivelife.store import fleet, queries
from drivelife.store.queries import Connection
from drivelife.text.phrases import sentence, sentences
from drivelife.times import from_us


def calibration_of(conn: Connection, drive_id: str) -> Calibration:
    """Return what a drive's latest samples with movement propose. They need not be computed yet."""
    with queries.snapshot(conn):
        history, plant = fleet.get_history(conn, drive_id), fleet.load_plant(conn) or Plant()
        pieces = latest_movement(conn, history)
    if not pieces:
        notes = [phrase("no_movement")]
        return Calibration(id=drive_id, notes=sentences(notes), note_phrases=notes)
    first = trial = Trial(history, plant, pieces, history.versions[-1].stated)
    proposals: list[KeyProposal] = []
    notes = []
    for rule in RULES:
        for found in list(rule(trial)):
            if isinstance(found, Phrase):
                notes.append(found)
            else:
                before, trial = trial, trial.changed(found.key, found.value)
                proposals.append(_proposal(found, before, trial))
    notes[:0] = trial.faults
    return Calibration(
        id=drive_id,
        started_at=from_us(pieces[0].start_us),
        ended_at=from_us(pieces[-1].end_us),
        proposals=proposals,
        life_before=first.life,
        life_after=trial.life,
        notes=sentences(notes),
        note_phrases=notes,
    )


def _proposal(change: Change, before: Trial, after: Trial) -> KeyProposal:
    return KeyProposal(
        key=change.key,
        value=change.value,
        reason=sentence(change.reason),
        reason_phrase=change.reason,
        life_before=before.life,
        life_after=after.life,
    )
