#!/bin/sh
# A GRIDSETTLE_PREFIX that is mistyped, forgotten or left over would start an empty system beside the one in use.
set -eu

witness=internal.deployment-0
[ ! -d "$KAFKA_LOG_DIRS/$GRIDSETTLE_PREFIX$witness" ] || exit 0
[ "${NEW_PREFIX:-}" != "${GRIDSETTLE_PREFIX:-none}" ] || exit 0

held=""
for folder in "$KAFKA_LOG_DIRS"/*"$witness" "$KAFKA_LOG_DIRS"/.*"$witness"; do
    name=${folder##*/}
    [ ! -d "$folder" ] || held="${held:+$held and }'${name%"$witness"}'"
done
[ -n "$held" ] || exit 0

echo "GRIDSETTLE_PREFIX is '$GRIDSETTLE_PREFIX', but this volume has been used only with $held." \
    "Change or unset the variable, in your shell or in .env. To start an empty system beside what is there," \
    "run once: NEW_PREFIX=${GRIDSETTLE_PREFIX:-none} docker compose up" >&2
exit 2
