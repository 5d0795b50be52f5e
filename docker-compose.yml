# The whole system on one machine, with no TLS and no passwords, so every port is published on loopback only.
#   docker compose up --build --wait
#   GRIDSETTLE_KAFKA=127.0.0.1:9092 GRIDSETTLE_REDIS=redis://127.0.0.1:6379/0 gridsettle status
# Put your settings, such as GRIDSETTLE_TWO_PEOPLE, in a file .env beside this one. docs/deployment.md says more.
name: gridsettle

x-settings: &settings
  GRIDSETTLE_KAFKA: kafka:19092
  GRIDSETTLE_REDIS: redis://redis:6379/0
  GRIDSETTLE_DATABASE: postgresql://gridsettle@postgresql/gridsettle
  GRIDSETTLE_REPLICATION: "1"
  GRIDSETTLE_CONSOLE: ${GRIDSETTLE_CONSOLE:-http://127.0.0.1:${GRIDSETTLE_CONSOLE_PORT:-8080}}
  GRIDSETTLE_HEALTH_HOST: 0.0.0.0
  GRIDSETTLE_HEALTH_PORT: "9400"
  GRIDSETTLE_RULEBOOK: ${GRIDSETTLE_RULEBOOK:+/etc/gridsettle/rulebook.toml}
  # generated: variables
  GRIDSETTLE_DATABASE_TIMEOUT_SECONDS: ${GRIDSETTLE_DATABASE_TIMEOUT_SECONDS:-}
  GRIDSETTLE_PREFIX: ${GRIDSETTLE_PREFIX:-}
  GRIDSETTLE_CLOCK: ${GRIDSETTLE_CLOCK:-}
  GRIDSETTLE_RULES_AS_OF: ${GRIDSETTLE_RULES_AS_OF:-}
  GRIDSETTLE_PUBLIC_PRICES: ${GRIDSETTLE_PUBLIC_PRICES:-}
  GRIDSETTLE_TWO_PEOPLE: ${GRIDSETTLE_TWO_PEOPLE:-}
  GRIDSETTLE_PARTITIONS: ${GRIDSETTLE_PARTITIONS:-}
  GRIDSETTLE_CREATE_TOPICS: ${GRIDSETTLE_CREATE_TOPICS:-}
  GRIDSETTLE_SESSION_TIMEOUT_SECONDS: ${GRIDSETTLE_SESSION_TIMEOUT_SECONDS:-}
  # end

# A mount cannot be left out, so without GRIDSETTLE_RULEBOOK it holds the shipped file, which nothing reads there.
x-rulebook: &rulebook
  type: bind
  source: ${GRIDSETTLE_RULEBOOK:-./shared/gridsettle/rulebook/rulebook.toml}
  target: /etc/gridsettle/rulebook.toml
  read_only: true

# See "Releases of Kafka to avoid" in docs/kafka.md before you set KAFKA_VERSION.
x-kafka-image: &kafka-image
  context: deploy/compose
  args: {KAFKA_VERSION: "${KAFKA_VERSION:-4.2.2}"}

x-patience: &patience
  interval: 5s
  timeout: 15s
  retries: 12
  start_period: 30s

x-program: &program
  build: {context: ., dockerfile: deploy/Dockerfile}
  environment: *settings
  volumes: [*rulebook]
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *program
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    provision: {condition: service_completed_successfully}
    redis: {condition: service_healthy}
    postgresql: {condition: service_healthy}
  healthcheck:
    <<: *patience
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:9400/health/ready')"]

services:
  kafka:
    build: *kafka-image
    restart: unless-stopped
    stop_grace_period: 30s
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      CHOSEN_RELEASE: ${KAFKA_VERSION:-}
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: HOST://:9092,INSIDE://:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INSIDE://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: "2000"
      KAFKA_LOG_FLUSH_INTERVAL_MS: "1000"
      KAFKA_LOG_FLUSH_SCHEDULER_INTERVAL_MS: "1000"
    healthcheck:
      <<: *patience
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]

  redis:
    image: redis:7.4
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]
    healthcheck:
      <<: *patience
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  postgresql:
    image: postgres:16
    restart: unless-stopped
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgresql:/var/lib/postgresql/data"]
    environment: {POSTGRES_USER: gridsettle, POSTGRES_HOST_AUTH_METHOD: trust}
    healthcheck:
      <<: *patience
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, gridsettle]

  check-prefix:
    build: *kafka-image
    command: [sh, /opt/releases/check-prefix.sh]
    volumes: ["kafka:/var/lib/kafka/data:ro"]
    environment:
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      GRIDSETTLE_PREFIX: ${GRIDSETTLE_PREFIX:-}
      NEW_PREFIX: ${NEW_PREFIX:-}
    depends_on:
      kafka: {condition: service_healthy}

  provision:
    <<: *program
    command: [provision]
    depends_on:
      kafka: {condition: service_healthy}
      check-prefix: {condition: service_completed_successfully}

  intake:
    <<: *service
    command: [run, intake]

  suspension:
    <<: *service
    command: [run, suspension]

  admin-pricing:
    <<: *service
    command: [run, admin-pricing]

  price-publication:
    <<: *service
    command: [run, price-publication]

  cmsc:
    <<: *service
    command: [run, cmsc]

  claims:
    <<: *service
    command: [run, claims]

  energy:
    <<: *service
    command: [run, energy]

  market-power:
    <<: *service
    command: [run, market-power]

  billing:
    <<: *service
    command: [run, billing]

  # Set GRIDSETTLE_DESTINATIONS to your file, which user 10001 must be able to read. Without it, nothing is sent.
  notifier:
    <<: *service
    command: [run, notifier]
    volumes:
      - *rulebook
      - type: bind
        source: ${GRIDSETTLE_DESTINATIONS:-./deploy/destinations.toml}
        target: /etc/gridsettle/destinations.toml
        read_only: true
    environment:
      <<: *settings
      GRIDSETTLE_DESTINATIONS: /etc/gridsettle/destinations.toml

  console:
    <<: *service
    command: [run, console]
    ports: ["127.0.0.1:${GRIDSETTLE_CONSOLE_PORT:-8080}:8080"]
    environment:
      <<: *settings
      GRIDSETTLE_CONSOLE_HOST: 0.0.0.0
      GRIDSETTLE_CONSOLE_PORT: "8080"
      GRIDSETTLE_CONSOLE_METRICS_PORT: "9400"
    healthcheck:
      <<: *patience
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/health/ready')"]

volumes:
  kafka:
  redis:
  postgresql:
