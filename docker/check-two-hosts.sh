#!/usr/bin/env bash
# An amplifier on one host and the service on another, as two network namespaces joined only to each other.
# Needs root, iproute2, curl and an installed bcid. Usage: check-two-hosts.sh MODEL RECORDING
set -euo pipefail
model=$1 recording=$2 amplifier=bcid-amplifier-$$ service=bcid-service-$$
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null || true; wait; ip netns delete $amplifier; ip netns delete $service; rm -r "$work"' EXIT
unset LSLAPICFG
export BCID_TOKEN=only-for-this-check

ip netns add $amplifier
ip netns add $service
ip -n $amplifier link add wire type veth peer name wire netns $service
number=1
for host in $amplifier $service; do
  ip -n $host address add 192.0.2.$((number++))/24 dev wire
  ip -n $host link set lo up
  ip -n $host link set wire up
  ip -n $host route add default dev wire
done

ip netns exec $amplifier bcid replay "$recording" --name amp --speed 5 --lsl-scope network 2>/dev/null &
ip netns exec $service bcid serve --host 192.0.2.2 --lsl-scope network --data-dir "$work" &
url=http://192.0.2.2:8765
ask=(ip netns exec $amplifier curl --silent --show-error --fail-with-body --noproxy '*')
"${ask[@]}" --retry 30 --retry-delay 1 --retry-connrefused $url/healthz 2>/dev/null && echo
test "$("${ask[@]}" --output /dev/null --write-out '%{http_code}' $url/v1/streams 2>/dev/null)" = 401
echo "Without the token: refused."
test "$(ip netns exec $service bcid streams --json)" = "[]"
echo "In the default scope, the other host's stream is not in sight."

ask+=(--header "Authorization: Bearer $BCID_TOKEN")
field() { python3 -c "import json, sys; print(json.load(sys.stdin)['$1'])"; }
id=$("${ask[@]}" --data-binary "@$model" $url/v1/models | field id)
session=$("${ask[@]}" --json "{\"eeg\": {\"name\": \"amp\"}, \"markers\": {\"name\": \"amp-markers\"}, \"model\": \"$id\"}" $url/v1/sessions | field id)
expected=$(bcid decode "$model" "$recording" --json | python3 -c 'import json, sys; print(*(json.loads(line)["choice"] for line in sys.stdin))')
live=$(ip netns exec $amplifier python3 - "ws://192.0.2.2:8765/v1/sessions/$session/events?after=0&token=$BCID_TOKEN" "$(wc -w <<<"$expected")" <<'END'
import json, sys
from websockets.sync.client import connect
choices = []
with connect(sys.argv[1], proxy=None) as socket:
    while len(choices) < int(sys.argv[2]):
        event = json.loads(socket.recv(120))
        choices += [event["choice"]] if event["type"] == "selection" else []
print(*choices)
END
)
echo "Across the two hosts: $live. From the file: $expected."
test "$live" = "$expected"
