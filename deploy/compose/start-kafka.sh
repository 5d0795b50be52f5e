#!/bin/sh
# Links `in-use` to the jars of the release that the volume needs, which lie beside this script. Then runs its arguments.
# Kafka cannot open data that a later release has formatted, so a volume records the release that made it.
set -eu

releases=$(dirname "$0")
record="$KAFKA_LOG_DIRS/gridsettle-kafka-version"

refuse() {
    echo "$1" >&2
    exit 2
}

is_formatted() {
    [ -e "$KAFKA_LOG_DIRS/meta.properties" ]
}

if [ -n "${CHOSEN_RELEASE:-}" ]; then
    release=$CHOSEN_RELEASE
elif ! is_formatted; then
    release=4.2.2
elif [ -e "$record" ]; then
    release=$(cat "$record")
else
    release=4.4.0 # What a volume without a record has always run on.
fi

case $release in
    "" | *[!0-9A-Za-z.-]* | .*)
        refuse "'$release' is no release of Kafka. Set KAFKA_VERSION to the one that made this volume."
        ;;
    4.3.* | 4.4.0 | 4.4.0-*)
        fault="Kafka $release can leave a transaction hanging: see \"Releases of Kafka to avoid\" in docs/kafka.md."
        is_formatted || refuse "$fault A new volume must not get it, so unset KAFKA_VERSION."
        echo "Warning: $fault" >&2
        ;;
esac
[ -d "$releases/$release" ] ||
    refuse "This image lacks Kafka $release. Run: KAFKA_VERSION=$release docker compose up --build"

if ! is_formatted; then
    # First, so that no crash leaves a formatted volume without its record.
    echo "$release" >"$record"
    sync "$record"
fi
ln -sfn "$release" "$releases/in-use"
echo "This volume runs on Kafka $release."
exec "$@"
