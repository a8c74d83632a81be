"""What a file holds, found with no word from the user, and the command that would analyse it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from drivelife.engineering.drive import Role
from drivelife.errors import InputError
from drivelife.importing.dates import doubt_dates
from drivelife.importing.feeds import unit_of
from drivelife.importing.files import File, Progress
from drivelife.importing.options import ImportOptions
from drivelife.importing.suggestion import Suggestion, suggest, typed
from drivelife.importing.summary import (
    HowRead,
    describe_file,
    length,
    summarise_file,
)
from drivelife.text.wording import one_line
from drivelife.times import SECOND_US
from drivelife_connectors.recordings import limits
from drivelife_connectors.recordings.findings import listing
from drivelife_connectors.recordings.options import OpenQuestionError
from drivelife_connectors.recordings.reader import read_recordings
from drivelife_connectors.recordings.recording import Channel, Recording

_MOST_QUESTIONS = 12


@dataclass(frozen=True, kw_only=True)
class ChannelSummary:
    """A column, tag or channel that has numbers."""

    name: str
    column: str
    """What to give as a signal's `column`: the name, or the number if the name is not unique."""
    unit: str | None
    minimum: float
    maximum: float
    samples: int
    without_value: int
    period_s: float


@dataclass(frozen=True, kw_only=True)
class Contents(HowRead):
    """One recording and its channels."""

    channels: list[ChannelSummary]
    other_columns: list[str]


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What `drivelife inspect --json` prints."""

    files: list[Contents]
    questions: list[str]
    """What the file leaves open. It was read, and the command is written, with example answers."""
    command: str | None
    """Null if the file has no two channels."""
    examples: list[str]
    """The parts of the command that the file does not give, and that the user must correct."""
    signals: dict[Role, dict[str, str]] = field(default_factory=dict)
    """The load and the motion that the command takes, with the units that the file gives."""


def inspect(file: File, options: ImportOptions, progress: Progress) -> Inspection:
    """Read all channels of a file. A refusal that an option settles is answered by an example."""
    questions: dict[str, str] = {}
    for asked in range(_MOST_QUESTIONS + 1):
        try:
            found = list(_surveyed(file, options, progress, questions))
            break
        except OpenQuestionError as question:
            if asked == _MOST_QUESTIONS or getattr(options, question.option) == question.example:
                raise
            questions[question.option] = str(question)
            answer: dict[str, Any] = {question.option: question.example}
            options = replace(options, **answer)
    command, examples, signals = found[0][1]
    if command:
        examples = [*examples, *(typed(name, getattr(options, name)) for name in questions)]
    return Inspection(
        files=[contents for contents, _ in found],
        questions=list(questions.values()),
        command=command,
        examples=examples,
        signals=dict(signals),
    )


def _surveyed(
    file: File, options: ImportOptions, progress: Progress, questions: dict[str, str]
) -> Iterator[tuple[Contents, Suggestion]]:
    reading, name = options.for_reading("UTC"), one_line(file.name)
    tell = partial(progress, f"Reading {name}")
    for recording in read_recordings(file.path, [], reading, name=name, progress=tell, survey=True):
        if not recording.channels:
            raise InputError(
                f"{recording.name} has no column with numbers, only {listing(recording.names)}."
            )
        if recording.absolute:
            doubt_dates(recording)
        elif reading.start_us is not None:
            recording.move_to(reading.start_us)
        summary = summarise_file(recording, [], reading)
        if "date_order" in questions:
            summary = replace(summary, started_at=None, ended_at=None)
        yield _contents(recording, summary), suggest(file, recording, options)


def _contents(recording: Recording, summary: HowRead) -> Contents:
    read = {channel.name for channel in recording.channels.values()}
    others = [one_line(name) for name in recording.names if name and name not in read]
    notes = summary.notes
    if recording.findings.unit_assumed:
        notes.append("The times have no unit: if they are not seconds, give --time-unit.")
    if others and len(recording.channels) >= limits.SURVEYED_CHANNELS - 1:
        notes.append(f"Only the first {limits.SURVEYED_CHANNELS} channels were read.")
    shared = {one.name: getattr(summary, one.name) for one in fields(HowRead)}
    channels = [_channel(column, channel) for column, channel in recording.channels.items()]
    return Contents(**shared, channels=channels, other_columns=others)


def _channel(column: str, channel: Channel) -> ChannelSummary:
    as_written = next((one_line(unit.text) for unit in channel.units if unit.certain), None)
    return ChannelSummary(
        name=one_line(channel.name),
        column=column,
        unit=unit_of(channel) or as_written,
        minimum=channel.lowest,
        maximum=channel.highest,
        samples=channel.spill.rows,
        without_value=channel.unknown,
        period_s=channel.period_us / SECOND_US,
    )


def describe(inspection: Inspection) -> str:
    """Return the text that `drivelife inspect` prints."""
    lines: list[str] = []
    for file in inspection.files:
        lines.append(describe_file(file, "UTC"))
        lines += [f"  Other    {listing(file.other_columns)}"] * bool(file.other_columns)
        lines += ["", *_table(file.channels), ""]
    lines += [f"Open: {question}" for question in inspection.questions]
    if inspection.command is None:
        return "\n".join([*lines, "An analysis needs one channel for the load and one for motion."])
    lines += ["To analyse it:", f"  {inspection.command}"]
    lines += ["The file does not give these, so they are examples. Correct them first:"]
    return "\n".join([*lines, *(f"  {example}" for example in inspection.examples)])


def _table(channels: list[ChannelSummary]) -> list[str]:
    rows = [["Channel", "Unit", "Lowest", "Highest", "Samples", "Period"]]
    rows += [
        [
            one.name if one.column == one.name else f"{one.name} ({one.column})",
            one.unit or "not given",
            f"{one.minimum:.7g}",
            f"{one.maximum:.7g}",
            f"{one.samples:,}" + f" ({one.without_value:,} unknown)" * bool(one.without_value),
            length(one.period_s),
        ]
        for one in channels
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]
