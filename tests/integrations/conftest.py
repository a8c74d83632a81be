import pytest

from tests.support.plant_systems import SECRET, Receiver, answering


@pytest.fixture
def receiver(monkeypatch):
    monkeypatch.setenv("WEBHOOK_SECRET", SECRET)
    receiver = Receiver()
    with answering(receiver) as receiver.url:
        yield receiver
