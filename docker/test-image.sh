#!/usr/bin/env bash
# Build the image, and run the command, mpirun and the tests in it: offline, not as root, with a mounted folder.
# Docker or Podman does it where an engine runs. Otherwise Buildah does, which needs root but no image registry.
#   BASE_ROOT  for Buildah: a Debian 13 tree from an earlier debootstrap, to save making one
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d "${TMPDIR:-/var/tmp}/fem-price-image.XXXXXX")
trap 'rm -rf --one-file-system "$scratch"' EXIT
mounted=$scratch/mounted
mkdir -m 1777 "$mounted"
caller=$(id -u):$(id -g)
[[ $caller != 0:* ]] || caller=4321:4321  # an id that the image has never heard of

if docker info >/dev/null 2>&1; then engine=docker
elif podman info >/dev/null 2>&1; then engine=podman
else engine=buildah; fi
echo "test-image: using $engine"

if [[ $engine == buildah ]]; then
  [[ $(id -u) == 0 ]] || { echo "test-image: no Docker or Podman engine runs, and Buildah needs root" >&2; exit 1; }
  if ! command -v buildah debootstrap ip | wc -l | grep -qx 3; then
    apt-get update -qq || true
    apt-get install -y -qq buildah debootstrap iproute2 >/dev/null
  fi
  export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot
  buildah() { command buildah --root "$scratch/storage" --runroot "$scratch/run" "$@"; }
  root=${BASE_ROOT:-$scratch/root}
  [[ -d $root ]] || debootstrap --variant=minbase trixie "$root" >/dev/null
  base=$(buildah from scratch)
  buildah add --quiet "$base" "$root" /
  buildah config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$base"
  buildah commit --quiet --rm "$base" localhost/trixie
  buildah bud --quiet --pull-never --build-arg BASE=localhost/trixie -f docker/Dockerfile -t fem-price .
  container=$(buildah from --pull-never localhost/fem-price)
  inside() {
    unshare --net sh -c 'ip link set lo up && exec "$@"' offline \
      buildah --root "$scratch/storage" --runroot "$scratch/run" run --user "$caller" -v "$mounted:/work" "$container" -- "$@"
  }
else
  "$engine" build -f docker/Dockerfile -t fem-price .
  as_caller=(--user "$caller")
  [[ $engine == docker || $(id -u) == 0 ]] || as_caller+=(--userns keep-id)
  inside() { "$engine" run --rm --network none "${as_caller[@]}" -v "$mounted:/work" fem-price "$@"; }
fi

# With no compiler to call, this can pass only if the forms are in the image.
data=/opt/fem-price/examples/data
inside env CC=/bin/false fem-price forecast $data/series.csv --config $data/market.toml --horizon 240 --out forecast
said=$(inside env CC=/bin/false fem-price forecast $data/trades.csv --method bayes --history 3 --out tape 2>&1)
[[ $said != *compiling* ]] || { echo "test-image: a standard run compiled" >&2; exit 1; }
inside env CC=/bin/false mpirun -n 2 fem-price paper --out paper
for result in forecast/forecast.png paper/stability/stability.csv; do
  [[ $(stat -c %u:%g "$mounted/$result") == "$caller" ]] || { echo "test-image: $result is not the caller's" >&2; exit 1; }
done
inside pytest -q -n 2
echo "test-image: passed with $engine"
