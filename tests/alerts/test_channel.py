import io
import logging

import pytest

from drivelife.alerts.channel import send
from drivelife.model.alerts import Message
from drivelife.process.logs import configure_logging
from tests.support.inboxes import mail_server, web_server
from tests.support.waiting import free_port

NAME = "<b>Ось</b> & 軸 *x*"
MESSAGE = Message(title=f"{NAME}: overdue", body=f"Drive: {NAME}", severity="critical")


@pytest.mark.parametrize("option", ["", "&format=html"])
def test_a_name_stays_text_in_a_mail(option):
    with mail_server() as mailbox:
        assert send(mailbox.url + option, MESSAGE).problem is None
    (mail,) = mailbox.mails
    assert mail["Subject"] == MESSAGE.title
    assert NAME in mail.get_body(["plain"]).get_content().replace("\xa0", " ")
    assert not any(
        "<b>" in p.get_content() for p in mail.walk() if p.get_content_subtype() == "html"
    )


def test_a_retry_reaches_only_the_recipient_that_was_refused():
    with mail_server() as mailbox:
        url, mailbox.refused = f"{mailbox.url},boss@plant.example", {"boss@plant.example"}
        outcome = send(url, MESSAGE)
        assert "every recipient" in outcome.problem
        mailbox.refused = set()
        again = Message(title="t", body="b", severity="warning", reached=outcome.reached)
        assert send(url, again).problem is None
    assert [mail["To"] for mail in mailbox.mails] == ["crew@plant.example", "boss@plant.example"]


def test_a_secret_is_expanded_for_sending_and_is_in_no_problem_or_log(monkeypatch, caplog):
    monkeypatch.setenv("HOOK_TOKEN", "s3cret")
    caplog.set_level(logging.DEBUG, "apprise")
    log = io.StringIO()
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log)])
    with web_server() as hook:
        hook.status = 503
        outcome = send(hook.url + "/${HOOK_TOKEN}", MESSAGE)
    assert hook.paths == ["/hook/s3cret"]
    assert outcome.problem == "The service answered with HTTP status 503."
    assert "s3cret" not in log.getvalue()


def test_each_kind_of_failure_has_its_sentence(monkeypatch):
    configure_logging()  # as the worker does
    monkeypatch.delenv("ALERT_URL", raising=False)
    assert "ALERT_URL is not set" in send("${ALERT_URL}", MESSAGE).problem
    assert "cannot use its URL" in send("nosuchservice://127.0.0.1", MESSAGE).problem
    assert "cannot be reached" in send(f"json://127.0.0.1:{free_port()}", MESSAGE).problem


def test_the_demo_says_that_it_is_simulated(monkeypatch):
    monkeypatch.setenv("DRIVELIFE_DEMO", "1")
    with web_server() as hook:
        send(hook.url, MESSAGE)
    assert hook.titles == [f"[Simulated] {MESSAGE.title}"]
