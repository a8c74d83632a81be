# Build from the repository's root: docker build -f deploy/Dockerfile -t drivelife:0.1.0 .
FROM python:3.11.13-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY connectors connectors
COPY dashboards dashboards
COPY service service
RUN ["python", "-m", "venv", "/opt/drivelife"]
RUN ["/opt/drivelife/bin/pip", "install", "--no-cache-dir", "."]

FROM python:3.11.13-slim-bookworm
# The font is for Chinese, Japanese and Korean names in PDF reports.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-droid-fallback \
    && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/drivelife /opt/drivelife
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --home-dir /var/lib/drivelife --no-create-home drivelife \
    && install -d -o drivelife -g drivelife -m 700 /var/lib/drivelife \
    && install -d -o drivelife -g drivelife -m 755 /grafana
ENV PATH=/opt/drivelife/bin:$PATH \
    DRIVELIFE_HOME=/var/lib/drivelife \
    DRIVELIFE_LIVENESS_FILE=/tmp/alive \
    MPLCONFIGDIR=/tmp/matplotlib \
    PYTHONUNBUFFERED=1
USER 10001:10001
EXPOSE 8000
ENTRYPOINT ["drivelife"]
CMD ["run", "--host", "0.0.0.0", "--port", "8000"]
