#!/bin/sh
# Installs the files in this folder, or a change to them, so that two releases never run together.
# It stops every pod first. That loses nothing, since a pod keeps no data. If it is interrupted, run it again.
# The arguments go to kubectl, as in: sh apply.sh --context production --namespace market
set -eu

files=$(dirname "$0")
component=app.kubernetes.io/component

# A Job cannot be changed, and must run again in any case.
kubectl delete -k "$files" -l "$component=provision" --cascade=foreground --ignore-not-found "$@"

echo "Checking the files, before any service is stopped."
kubectl apply -k "$files" --dry-run=server "$@" >/dev/null

echo "Stopping every pod. This waits until the last one has gone."
kubectl delete -k "$files" -l "$component" --cascade=foreground --ignore-not-found "$@"

kubectl apply -k "$files" "$@"
