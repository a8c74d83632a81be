"""The deployment files: checked by their own tools, and their commands run as plain processes."""

import json
import os
import re
import secrets
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import psycopg
import pytest
import yaml

from tests.support.needs import REPOSITORY, need_program
from tests.support.waiting import free_port, wait_until

DEPLOY = REPOSITORY / "deploy"
DOCKERFILE = (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ")
SECRETS = {
    name: f"{name.lower()} p@ss/$word'{secrets.token_hex(8)}".replace(" ", "-")
    for name in re.findall(
        r"^(\w+(?:PASSWORD|TOKEN))=$", (DEPLOY / "compose/.env.example").read_text(), re.M
    )
}
FLEET = """
drives:
  axis:
    screw: {dynamic_rating: 10 kN, lead: 5 mm}
    signals: {force: {unit: N}, speed: {unit: rpm}}
"""


def instruction(name):
    return re.findall(rf"^{name} (.+)", DOCKERFILE, re.M)


ENTRYPOINT = json.loads(instruction("ENTRYPOINT")[0])


def compose_config(environment):
    command = [need_program("docker-compose"), "--env-file", os.devnull, "--profile", "*"]
    return subprocess.run(
        [*command, "-f", DEPLOY / "compose/compose.yaml", "config", "--format", "json"],
        env={"PATH": os.environ["PATH"], **environment},
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def services():
    result = compose_config(SECRETS)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout.replace("$$", "$"))["services"]


@pytest.fixture(scope="module")
def manifests():
    return kustomized("kubernetes")


def kustomized(folder):
    command = [need_program("kubectl"), "kustomize", DEPLOY / folder]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    return list(yaml.safe_load_all(result.stdout))


def workloads(manifests):
    return [each for each in manifests if each["kind"] in ("Deployment", "StatefulSet")]


class Container:
    """Stands in for a container of our image: its paths, port and database are the test's."""

    def __init__(self, folder, environment, places):
        folder.mkdir()
        self.port = free_port()
        self.places = {
            "8000": self.port,
            "/tmp": folder,
            "/var/lib/drivelife": folder / "home",
            "/opt/drivelife/bin": Path(sys.executable).parent,
            "$PATH": os.environ["PATH"],
            **places,
        }
        image = dict(pair.split("=") for pair in instruction("ENV")[0].split())
        self.environment = {key: self.local(value) for key, value in (image | environment).items()}
        self.log = folder / "log"
        self.process = None

    def local(self, text):
        pattern = "|".join(map(re.escape, sorted(self.places, key=len, reverse=True)))
        # Whole words only: a secret may happen to hold the digits of the port.
        return re.sub(rf"(?<![\w/])(?:{pattern})(?!\w)", lambda m: str(self.places[m[0]]), text)

    def start(self, command):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [self.local(word) for word in command], env=self.environment, stdout=log, stderr=log
            )
        return self

    def passes(self, probe):
        assert self.process.poll() is None, self.log.read_text()
        command = [self.local(word) for word in probe]
        return subprocess.run(command, env=self.environment, capture_output=True).returncode == 0

    def get(self, path, token=None):
        assert self.process.poll() is None, self.log.read_text()
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            url = f"http://127.0.0.1:{self.port}{path}"
            return httpx.get(url, headers=headers, timeout=30, trust_env=False)
        except httpx.TransportError:
            return httpx.Response(503)

    def finish(self):
        assert self.process.wait(120) == 0, self.log.read_text()

    def stop(self):
        self.process.terminate()
        self.finish()
        assert "Traceback" not in self.log.read_text()


@pytest.fixture
def container(tmp_path):
    made = []

    def make(environment, places=None):
        made.append(Container(tmp_path / f"container-{len(made)}", environment, places or {}))
        return made[-1]

    yield make
    for each in made:
        if each.process and each.process.poll() is None:
            each.process.terminate()
            each.process.wait(120)


@pytest.fixture
def compose(services, database_server, container, tmp_path):
    """Starts a service of the Compose file, on databases that its own script has made."""
    name = f"compose_{secrets.token_hex(6)}"
    environment = services["database"]["environment"] | {"DRIVELIFE_DATABASE_NAME": name}
    script = ["-v", "ON_ERROR_STOP=1", "-f", DEPLOY / "compose/database.sql"]
    subprocess.run(
        [need_program("psql"), database_server.url, *script], env=environment, check=True
    )
    server = urlsplit(database_server.url).netloc.rpartition("@")[2]
    places = {
        "postgresql://drivelife@database:5432/drivelife": f"postgresql://{name}@{server}/{name}",
        "postgresql://drivelife@database:5432/drivelife_demo": f"postgresql://{name}@{server}/{name}_demo",
        "/grafana": tmp_path / "grafana",
        "/plant": tmp_path,
    }

    def up(service, command=None, **variables):
        spec = services[service]
        extra = {"DRIVELIFE_READER_ROLE": f"{name}_reader", **variables}
        words = [*(spec["entrypoint"] or ENTRYPOINT), *(command or spec["command"])]
        return container(spec["environment"] | extra, places).start(words)

    yield up
    database_server.execute(
        f"DROP DATABASE {name} WITH (FORCE)",
        f"DROP DATABASE {name}_demo WITH (FORCE)",
        f"DROP ROLE IF EXISTS {name}_reader, {name}",
    )


def wait_until_healthy(running, service):
    probe = service["healthcheck"]["test"][1:]
    wait_until(lambda: running.passes(probe), f"{probe} to pass", timeout_s=300, every_s=1)


def test_compose_has_no_default_for_any_secret():
    assert len(SECRETS) == 5
    for name in SECRETS:
        result = compose_config(SECRETS | {name: ""})
        assert (result.returncode != 0, name in result.stderr) == (True, True)


def test_images_are_pinned_and_ours_is_this_release(services, manifests, cli):
    ours = cli("--version").stdout.strip().replace(" ", ":")
    pods = [each["spec"]["template"]["spec"] for each in workloads(manifests)]
    images = {each["image"] for each in [*services.values(), *(p["containers"][0] for p in pods)]}
    assert {image for image in images if image.startswith("drivelife")} == {ours}
    for image in images | set(instruction("FROM")):
        assert re.search(r":\d+\.\d+\.\d+", image), image


def test_lasting_services_are_checked_and_published_on_loopback_alone(services):
    for name, service in services.items():
        assert ("restart" in service) == ("healthcheck" in service), name
        assert {port["host_ip"] for port in service.get("ports", ())} <= {"127.0.0.1"}, name


def test_every_pod_is_confined_and_probed_and_each_collector_has_a_spool(manifests):
    assert len(workloads(manifests)) == 3
    for workload in workloads(manifests):
        pod = workload["spec"]["template"]["spec"]
        (main,) = pod["containers"]
        assert instruction("USER") == ["{runAsUser}:{runAsGroup}".format(**pod["securityContext"])]
        assert main["securityContext"]["readOnlyRootFilesystem"]
        assert main.keys() >= {"livenessProbe", "readinessProbe"}
        assert main["resources"]["limits"].keys() == {"cpu", "memory"}
        claims = [
            each["metadata"]["name"] for each in workload["spec"].get("volumeClaimTemplates", ())
        ]
        mounts = {each["name"]: each["mountPath"] for each in main["volumeMounts"]}
        assert mounts.keys() == {*claims, *(volume["name"] for volume in pod["volumes"])}
        assert (main["args"] == ["collect"]) == (mounts.get("spool") == "/var/lib/drivelife")


def test_a_zone_adds_only_collectors_that_nothing_can_reach(manifests, services):
    zone = kustomized("kubernetes-zone")
    ((workload,), (policy,)) = workloads(zone), [m for m in zone if m["kind"] == "NetworkPolicy"]
    pod = workload["spec"]["template"]
    assert pod["spec"]["containers"][0]["args"] == services["collect-zone"]["command"]
    assert services["collect-zone"]["command"] == ["collect", "--zone", "hall-2"]
    selected = {"matchLabels": pod["metadata"]["labels"]}
    assert policy["spec"] == {"podSelector": selected, "policyTypes": ["Ingress"]}
    names = [(each["kind"], each["metadata"]["name"]) for each in (*manifests, *zone)]
    assert (len(zone), len(set(names))) == (5, len(names))


def test_the_compose_services_work_together_without_a_superuser(compose, services, tmp_path):
    roles = {name: compose(name) for name in ("collect", "work", "serve")}
    setup = compose("grafana-setup")
    (tmp_path / "fleet.yaml").write_text(FLEET)
    for name, running in roles.items():
        wait_until_healthy(running, services[name])
    compose("cli", ["apply", "/plant/fleet.yaml"]).finish()
    setup.finish()

    assert roles["serve"].get("/api/v1/drives").status_code == 401
    assert roles["serve"].get("/api/v1/drives", SECRETS["DRIVELIFE_TOKEN"]).json()["total"] == 1
    grafana = {key: setup.local(value) for key, value in services["grafana"]["environment"].items()}
    assert Path(grafana["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]).is_file()
    provisioned = Path(grafana["GF_PATHS_PROVISIONING"], "datasources/drivelife.yaml")
    (source,) = yaml.safe_load(provisioned.read_text())["datasources"]
    host, port = source["url"].rsplit(":", 1)
    password = grafana[source["secureJsonData"]["password"].removeprefix("$")]
    login = {"user": source["user"], "password": password, "dbname": source["jsonData"]["database"]}
    with psycopg.connect(host=host, port=port, **login) as conn:
        assert conn.execute("SELECT drive, health FROM status").fetchall() == [("axis", "no_data")]
    for running in roles.values():
        running.stop()


@pytest.mark.slow
def test_the_demo_profile_shows_its_plant(compose, services, tmp_path):
    shorter = "import drivelife.demo.past as past\npast.HISTORY_US //= 30\n"  # test_demo has it all
    (tmp_path / "sitecustomize.py").write_text(shorter)
    demo = compose("demo", PYTHONPATH="/plant")
    wait_until_healthy(demo, services["demo"])
    compose("demo-grafana-setup").finish()
    assert demo.get("/api/v1/drives", SECRETS["DRIVELIFE_TOKEN"]).json()["total"] >= 6
    demo.stop()


@pytest.mark.slow
def test_the_pods_commands_pass_their_probes(manifests, database, container):
    (settings,) = (each["data"] for each in manifests if each["kind"] == "ConfigMap")
    secret = {"DRIVELIFE_DATABASE_URL": "DATABASE", "DRIVELIFE_TOKEN": SECRETS["DRIVELIFE_TOKEN"]}
    specs = [each["spec"]["template"]["spec"]["containers"][0] for each in workloads(manifests)]
    pods = [
        container(settings | secret, {"DATABASE": database.url}).start([*ENTRYPOINT, *spec["args"]])
        for spec in specs
    ]

    def passes(pod, probe):
        if "exec" in probe:
            return pod.passes(probe["exec"]["command"])
        return pod.get(probe["httpGet"]["path"]).is_success

    for pod, spec in zip(pods, specs, strict=True):
        probes = [value for key, value in spec.items() if key.endswith("Probe")]
        wait_until(
            lambda pod=pod, probes=probes: all(passes(pod, probe) for probe in probes), every_s=0.5
        )
        if "exec" in spec["livenessProbe"]:
            pod.stop()
            os.utime(pod.environment["DRIVELIFE_LIVENESS_FILE"], (0, 0))
            hung = subprocess.run(spec["livenessProbe"]["exec"]["command"], env=pod.environment)
            assert hung.returncode == 1


@pytest.mark.slow
def test_the_dockerfiles_sources_install_and_its_command_serves(database, container, cli, tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    source.mkdir()
    for *names, _ in (line.split() for line in instruction("COPY") if "--from" not in line):
        for name in names:
            path = REPOSITORY / name
            (shutil.copytree if path.is_dir() else shutil.copy)(path, source / name)
    (pip,) = (json.loads(line) for line in instruction("RUN") if "/pip" in line)
    offline = ["--no-deps", "--no-build-isolation", "--no-compile", "--target", installed]
    subprocess.run([sys.executable, "-m", "pip", *pip[1:], *offline], cwd=source, check=True)
    for file in REPOSITORY.glob("[cds]*/drivelife*/**/*.*"):
        packaged = installed.joinpath(*file.relative_to(REPOSITORY).parts[1:])
        assert packaged.exists() or "__pycache__" in file.parts, file

    (tmp_path / "fleet.yaml").write_text(FLEET)
    assert cli("apply", tmp_path / "fleet.yaml").code == 0
    token = SECRETS["DRIVELIFE_TOKEN"]
    environment = {
        "DRIVELIFE_DATABASE_URL": "DATABASE",
        "DRIVELIFE_TOKEN": token,
        "PYTHONPATH": "CODE",
    }
    image = container(environment, {"DATABASE": database.url, "CODE": installed})
    image.start([*ENTRYPOINT, *json.loads(instruction("CMD")[0])])
    wait_until(lambda: image.get("/", token).is_success, "the fleet page", every_s=0.5)
    image.stop()


@pytest.mark.slow
def test_the_systemd_unit_is_valid_and_its_command_serves(database, container, tmp_path):
    service = container({"DRIVELIFE_DATABASE_URL": "DATABASE"}, {"DATABASE": database.url})
    text = (DEPLOY / "systemd/drivelife.service").read_text()
    (tmp_path / "drivelife.service").write_text(service.local(text))
    verify = [need_program("systemd-analyze"), "verify", tmp_path / "drivelife.service"]
    verdict = subprocess.run(verify, capture_output=True, text=True)
    assert (verdict.returncode, "drivelife" in verdict.stderr) == (0, False), verdict.stderr

    unit = dict(re.findall(r"^(\w+)=(.*)", text, re.M))
    variables = dict(pair.split("=") for pair in unit["Environment"].split())
    service.start(shlex.split(re.sub(r"\$\{(\w+)\}", lambda m: variables[m[1]], unit["ExecStart"])))
    wait_until(lambda: service.get("/readyz").is_success, "the service", every_s=0.5)
    service.stop()


def test_commands_run_with_the_units_user_and_environment(tmp_path):
    (stand_in := tmp_path / "systemd-run").write_text("#!/bin/sh\nprintf '%s\\n' \"$@\"")
    stand_in.chmod(0o755)
    command = [DEPLOY / "systemd/drivelife", "apply", "my $fleet.yaml"]
    path = {"PATH": f"{tmp_path}:{os.defpath}"}
    words = subprocess.run(command, env=path, capture_output=True, text=True).stdout.splitlines()
    unit = dict(
        re.findall(r"^(\w+)=(.*)", (DEPLOY / "systemd/drivelife.service").read_text(), re.M)
    )
    assert words[-3:] == [unit["ExecStart"].split()[0], "apply", "my $$fleet.yaml"]
    given = dict(word.split("=", 2)[1:] for word in words if word.startswith("--property="))
    assert given.pop("WorkingDirectory") == f"-{Path.cwd()}"  # or it fails under /root
    assert given.keys() >= {"User", "Environment", "EnvironmentFile"}
    assert all(unit[key].startswith(value) for key, value in given.items())
    options = [word for word in words[:-3] if not word.startswith("--property=")]
    assert subprocess.run([need_program("systemd-run"), *options, "--version"]).returncode == 0


def test_grafanas_links_lead_to_where_browsers_reach_it():
    found = json.loads(compose_config(SECRETS | {"GRAFANA_URL": "https://g.example"}).stdout)
    urls = [
        found["services"][name]["environment"]["GF_SERVER_ROOT_URL"]
        for name in ("grafana", "demo-grafana")
    ]
    assert urls == ["https://g.example", "http://127.0.0.1:3001"]
