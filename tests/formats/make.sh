#!/usr/bin/env bash
# Makes the sample of a storage format: a small synthetic database with a row in every table, and what its own version
# answers about it. Run it once for each release that adds a migration. A released sample never changes.
# Usage: tests/formats/make.sh PATH/TO/cogen NAME
set -euo pipefail
cogen=$(realpath "$1")
here=$(cd "$(dirname "$0")" && pwd)
sample=$here/$2
examples=$here/../../examples
cd "$(mktemp -d)"

"$cogen" serve --listen 127.0.0.1:0 2>log &
server=$!
trap 'kill $server; rm -r "$PWD"' EXIT
until grep -q listening log; do
  kill -0 $server
  sleep 0.1
done
COGEN_ENDPOINT=$(grep -oE '127\.0\.0\.1:[0-9]+' log | head -1)
export COGEN_ENDPOINT

{ head -1 "$examples/synthetic-history.csv" && tail -48 "$examples/synthetic-history.csv"; } >history.csv
cat >site.json <<'JSON'
{"id": "site", "units": [{"id": "engine-800"}], "heat_demand_kw": {"values": [500]},
 "boiler": {"max_heat_kw": {"values": [900]}, "efficiency": 0.9}, "heat_store": {"capacity_kwh": 2000, "initial_kwh": 500}}
JSON
cat >run.json <<'JSON'
{"horizon": {"start_time": "2025-03-02T23:00:00Z", "step": "3600s", "time_zone": "Europe/Berlin"},
 "prices": {"electricity": {"series_id": "electricity"}, "fuel": {"values": [35]}}, "site": {"id": "site", "registered": true}}
JSON
"$cogen" series import history.csv --column electricity --timezone Europe/Berlin
"$cogen" series import history.csv --column temperature_c --known ahead
"$cogen" series import history.csv --column heat_demand_kw --known at-end --drivers temperature_c
"$cogen" vendor import electricity history.csv --column electricity --issue-time 2025-03-01T12:00:00Z
"$cogen" unit register "$examples/unit.json"
"$cogen" site register site.json
"$cogen" run start run run.json
"$cogen" run advance run --step 0 --actual electricity=120
"$cogen" run advance run --step 1 --actual electricity=40

"$cogen" database backup "$sample.db"
for question in "series list" "series export electricity" "vendor list electricity" "unit list" "site list" \
  "run get run" "run steps run"; do
  # shellcheck disable=SC2086
  printf '["%s", %s]\n' "$question" "$("$cogen" $question --json)"
done >"$sample.jsonl"
