# Both images come from one Debian base: `chainmarket` runs any command, and `broker` adds Mosquitto.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS python
RUN apt-get update \
 && apt-get install -y --no-install-recommends python3 ca-certificates \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 10001 --user-group --home-dir /tmp chainmarket \
 && install -d -o chainmarket -g chainmarket /work \
 && install -d -m 2770 -o chainmarket -g chainmarket /state /state/history

FROM python AS build
COPY pyproject.toml /source/
# The dependencies get a layer of their own, which a change to the source leaves alone.
RUN apt-get update \
 && apt-get install -y --no-install-recommends python3-venv \
 && python3 -m venv /opt/chainmarket \
 && python3 -c "import tomllib; print(*tomllib.load(open('/source/pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" > /tmp/requirements \
 && /opt/chainmarket/bin/pip install --no-cache-dir -r /tmp/requirements
COPY . /source
RUN /opt/chainmarket/bin/pip install --no-cache-dir --no-deps /source

FROM python AS chainmarket
COPY --from=build /opt/chainmarket /opt/chainmarket
ENV PATH=/opt/chainmarket/bin:$PATH HOME=/tmp PYTHONUNBUFFERED=1
USER 10001
WORKDIR /work
ENTRYPOINT ["chainmarket"]

FROM chainmarket AS broker
USER root
RUN apt-get update \
 && apt-get install -y --no-install-recommends mosquitto mosquitto-clients \
 && rm -rf /var/lib/apt/lists/*
USER 10001
# A new volume takes its owner from the folder that it covers, so each login's folder must be there first.
ARG LOGINS
RUN mkdir -m 700 /state/logins && for login in $LOGINS; do mkdir -m 750 "/state/logins/$login"; done
