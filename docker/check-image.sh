#!/usr/bin/env bash
# Builds the real Dockerfile without Docker or a registry, on a stand-in base, and tries the image.
# Needs root, and Debian's buildah, debootstrap and docker-compose. Usage: check-image.sh [DEBIAN_MIRROR]
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker
buildah=(buildah --storage-driver vfs --root "$work/storage" --runroot "$work/run")

for file in docker/compose.yaml docker/compose.demo.yaml; do
  BCID_TOKEN=only-for-this-check docker-compose -f "$file" config --quiet
done
echo "The compose files are valid."

debootstrap --variant=minbase --include=python3,python3-venv,ca-certificates bookworm "$work/base" "$@" >/dev/null
rm -rf "$work"/base/var/cache/apt/archives/*.deb
# pip inside reaches its index as pip outside does.
cp /etc/ssl/certs/ca-certificates.crt "$work/base/etc/ssl/certs/"
printf '[global]\ncert = /etc/ssl/certs/ca-certificates.crt\n' >"$work/base/etc/pip.conf"
base=$("${buildah[@]}" from scratch)
"${buildah[@]}" copy --quiet "$base" "$work/base" /
"${buildah[@]}" commit --quiet --rm "$base" stand-in >/dev/null
"${buildah[@]}" build --quiet --pull-never --build-arg BASE_IMAGE=localhost/stand-in -f docker/Dockerfile -t bcid .
"${buildah[@]}" images

container=$("${buildah[@]}" from --pull-never localhost/bcid)
inside=("${buildah[@]}" run "$container" --)
test "$("${inside[@]}" id -u)" != 0
"${inside[@]}" bcid demo --headless

# The health check fails, then passes once the service is up; SIGTERM then stops the service cleanly.
health=$("${buildah[@]}" inspect --type image --format '{{index .Docker.Config.Healthcheck.Test 3}}' localhost/bcid)
"${inside[@]}" env BCID_PORT=18765 HEALTH="$health" bash -ec '
  if python3 -c "$HEALTH" 2>/dev/null; then exit 1; fi
  bcid serve &
  for _ in $(seq 60); do python3 -c "$HEALTH" 2>/dev/null && break; sleep 1; done
  python3 -c "$HEALTH"
  kill -TERM $!
  wait $!
  test -d /data/models'
echo "The image runs the demo as a user other than root, is healthy, and stops cleanly."
