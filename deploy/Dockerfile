# One image for the head, the workers and the command line. From the top of the repository:
#   docker build --file deploy/Dockerfile --tag baranov .
FROM python:3.11-slim-bookworm AS wheel
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY src src
COPY cli cli
COPY configs configs
RUN pip wheel --no-cache-dir --no-deps --wheel-dir /wheel .

FROM python:3.11-slim-bookworm
# KubeRay's health checks call wget. Debian keeps only its latest version, so that cannot be pinned.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 baranov
COPY --from=wheel /wheel /wheel
RUN pip install --no-cache-dir /wheel/*.whl
COPY deploy/run-or-resume.sh /usr/local/bin/run-or-resume
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
USER 1000
WORKDIR /home/baranov
CMD ["baranov", "--help"]
