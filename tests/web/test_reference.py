"""The OpenAPI schema describes everything once, and its examples work as they are shown."""

import html
import re
import shlex
from urllib.parse import urlsplit

import jsonschema
import pytest

from drivelife.web.api.schema import PARAMETERS, SHARED, classes_of, docstrings_of, read
from drivelife.web.app import ROUTERS
from tests.support.web import recording, refusal


@pytest.fixture(scope="module")
def schema(reader):
    """From the shared server, which makes it once for all tests."""
    return reader.get("/openapi.json").json()


@pytest.fixture(scope="module")
def objects(schema):
    return schema["components"]["schemas"]


@pytest.fixture(scope="module")
def operations(schema):
    return {o["operationId"]: o for methods in schema["paths"].values() for o in methods.values()}


def test_every_field_and_parameter_is_described(objects, operations):
    fields = {f"{n}.{k}": v for n, o in objects.items() for k, v in o.get("properties", {}).items()}
    fields |= {
        f"{n}?{p['name']}": p for n, o in operations.items() for p in o.get("parameters", ())
    }
    assert [name for name, one in (fields | objects).items() if not one.get("description")] == []


def test_no_description_in_the_file_is_unused_or_has_a_docstring_too(objects, operations):
    bases = {base.__name__: base for kind in classes_of(ROUTERS).values() for base in kind.__mro__}
    shown = str([v.get("description") for o in objects.values() for v in o["properties"].values()])
    shown += str([p["description"] for o in operations.values() for p in o.get("parameters", ())])
    for name, texts in read("fields").items():
        assert [key for key, text in texts.items() if repr(text) not in shown] == [], name
        if name not in (SHARED, PARAMETERS):
            assert (
                texts.keys()
                <= bases[name].__annotations__.keys() - docstrings_of(bases[name]).keys()
            ), name


def test_examples_fit_their_schemas(schema, operations):
    assert read("examples").keys() - operations.keys() == {PARAMETERS}
    for name, operation in operations.items():
        bodies = list(operation.get("requestBody", {}).get("content", {}).values())
        assert all("example" in body for body in bodies), name
        bodies += [
            c for r in operation["responses"].values() for c in r.get("content", {}).values()
        ]
        for one in (*bodies, *operation.get("parameters", ())):
            if "example" in one:
                jsonschema.validate(
                    one["example"], one["schema"] | {"components": schema["components"]}
                )


def test_every_command_of_the_page_succeeds(reader, client, operations):
    page = reader.get("/docs").text.replace(str(reader.base_url), str(client.base_url))
    assert re.search(r'id="DriveEntry".*?<code>kind</code> <small>required', page, re.S)
    commands = [shlex.split(html.unescape(c)) for c in re.findall(r">(curl .*?)</pre>", page, re.S)]
    assert len(commands) == len(operations)
    for _, *words in commands:
        method, words = (words[1], words[2:]) if words[0] == "-X" else ("GET", words)
        body = {"content": words[2]} if "--data-binary" in words else {}
        if "-F" in words:
            fields = dict(word.split("=") for word in words[2::2])
            body = {
                "files": {"file": (fields.pop("file")[1:], recording(spike_n=5000))},
                "data": fields,
            }
        assert words[0].startswith(str(client.base_url))
        answer = client.request(method, words[0], **body)
        assert answer.is_success, (urlsplit(words[0]).path, answer.text)


@pytest.mark.parametrize(
    "address",
    [
        *(f"{path}?site=Hall Z" for path in ("drives", "events", "plan", "plan.csv", "report.csv")),
        *(f"{path}?machine=Press 9" for path in ("drives", "events")),
        "drives?controller=plc",
    ],
)
def test_a_filter_that_names_nothing_is_no_empty_list(reader, address):
    assert address.partition("=")[2] in refusal(reader.get(f"/api/v1/{address}"), 404)


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("drives/ram/maintenance", {"kind": "relubricated", "quantity_g": True}),
        ("drives/ram/maintenance", {"kind": "replaced", "consumed_before": False}),
        ("drives/ram/size", {"life": "1y", "hours_per_day": True}),
        ("drives/ram/whatif", {"changes": {"force_scale": True}}),
        ("events/acknowledge", {"ids": [True]}),
        ("events/acknowledge", {"all": 1}),
    ],
)
def test_true_is_no_number_and_a_number_is_not_true(reader, path, body):
    refusal(reader.post(f"/api/v1/{path}", json=body), 422)
