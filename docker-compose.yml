# Written by `chainmarket compose`. For Compose v2 and docker-compose 1.29.
#   docker compose up                                    start the chain and its console, and replay the scenario
#   docker compose exec console chainmarket sign-in      a new link to the console
#   docker compose run --rm operator round open          any other command, as the operator
#   docker compose exec -T broker chainmarket add-bidder NAME
# CHAINMARKET_PORT and CHAINMARKET_CONSOLE_PORT move the published ports. CHAINMARKET_CONSOLE_HOST, set to this
# machine's address, opens the console to its network; behind a proxy, set CHAINMARKET_PUBLIC_URL.
# CHAINMARKET_BASE replaces the base image.

x-container: &container
  pull_policy: build  # `up` builds what has changed. Compose 1.29 builds what is missing, so images bear the release.
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: json-file, options: {max-size: 10m, max-file: "3"}}
  environment:
    CHAINMARKET_CHAIN: "lemons,squeezing,juice"
    CHAINMARKET_BROKER: mqtt://broker
    CHAINMARKET_LOGIN_FILE: /login/login
    CHAINMARKET_STATE: /state
    CHAINMARKET_HEALTH_FILE: /tmp/healthy
  build:
    context: "."
    target: chainmarket
    args:
      BASE: ${CHAINMARKET_BASE:-debian:bookworm-slim}

x-service: &service
  <<: *container
  restart: unless-stopped
  depends_on:
    broker: {condition: service_healthy}
  healthcheck:  # the service touches this file for as long as it is connected and responsive
    test: [CMD-SHELL, "find /tmp/healthy -mmin -0.1 | grep -q ."]
    interval: 5s
    retries: 3
    start_period: 10m  # a busy machine may need minutes; the first success ends the wait

services:
  broker:
    <<: *container
    image: chainmarket-9c8e94ca-broker:1.2.0
    build:
      context: "."
      target: broker
      args:
        BASE: ${CHAINMARKET_BASE:-debian:bookworm-slim}
        LOGINS: lemons squeezing juice coin coordinator operator web_console
    command: [broker, --host, 0.0.0.0]
    restart: unless-stopped
    ports: ["127.0.0.1:${CHAINMARKET_PORT:-1883}:1883"]
    healthcheck:  # is port 1883 listening? Connecting to find out would fill the log.
      test: [CMD, grep, -q, ":075B 00000000:0000 0A", /proc/net/tcp]
      interval: 2s
      retries: 5
      start_period: 10m
    volumes:  # the broker makes every login; each service sees only its own
      - broker.state:/state
      - lemons.login:/state/logins/lemons
      - squeezing.login:/state/logins/squeezing
      - juice.login:/state/logins/juice
      - coin.login:/state/logins/coin
      - coordinator.login:/state/logins/coordinator
      - operator.login:/state/logins/operator
      - web_console.login:/state/logins/web_console

  coin:
    <<: *service
    image: chainmarket-9c8e94ca-coin:1.2.0
    command: [coin]
    volumes: ["coin.login:/login:ro", "coin.state:/state"]

  coordinator:
    <<: *service
    image: chainmarket-9c8e94ca-coordinator:1.2.0
    command: [coordinator]
    volumes: ["coordinator.login:/login:ro", "coordinator.state:/state"]

  "lemons":
    <<: *service
    image: chainmarket-9c8e94ca-market-1:1.2.0
    command: [node, "--name=lemons"]
    volumes: ["lemons.login:/login:ro", "lemons.state:/state"]

  "squeezing":
    <<: *service
    image: chainmarket-9c8e94ca-market-2:1.2.0
    command: [node, "--name=squeezing"]
    volumes: ["squeezing.login:/login:ro", "squeezing.state:/state"]

  "juice":
    <<: *service
    image: chainmarket-9c8e94ca-market-3:1.2.0
    command: [node, "--name=juice"]
    volumes: ["juice.login:/login:ro", "juice.state:/state"]

  console:
    <<: *service
    image: chainmarket-9c8e94ca-console:1.2.0
    command: [serve, "lemonade", --attach, --host, 0.0.0.0, --repeat-link,
              --published-at, "http://${CHAINMARKET_CONSOLE_HOST:-127.0.0.1}:${CHAINMARKET_CONSOLE_PORT:-8080}", "--public-url=${CHAINMARKET_PUBLIC_URL:-}"]
    ports: ["${CHAINMARKET_CONSOLE_HOST:-127.0.0.1}:${CHAINMARKET_CONSOLE_PORT:-8080}:8080"]
    group_add: ["10001"]  # may use these volumes whichever user it runs as
    volumes:
      - web_console.login:/login:ro
      - web_console.state:/state
      - history:/state/history

  operator:
    <<: *container
    image: chainmarket-9c8e94ca-operator:1.2.0
    command: [run, "lemonade", --attach]
    group_add: ["10001"]  # may use these volumes whichever user it runs as
    volumes:
      - operator.login:/login:ro
      - history:/state/history:ro
    depends_on:
      "coin": {condition: service_healthy}
      "coordinator": {condition: service_healthy}
      "console": {condition: service_healthy}
      "lemons": {condition: service_healthy}
      "squeezing": {condition: service_healthy}
      "juice": {condition: service_healthy}

volumes:
  broker.state:
  history:
  lemons.login:
  lemons.state:
  squeezing.login:
  squeezing.state:
  juice.login:
  juice.state:
  coin.login:
  coin.state:
  coordinator.login:
  coordinator.state:
  operator.login:
  web_console.login:
  web_console.state:
