#!/usr/bin/env bash
# Run a twin with ranks on two hosts, and compare its table with that of one process. Needs Linux, root and MPICH.
# The hosts are network namespaces of this machine, joined by one virtual cable. Each has its own name, its own shared
# memory and its own empty cache of compiled forms. Both see the result folder.
set -euo pipefail
cd "$(dirname "$0")/.."
bin=$(cd "${VENV:-.venv}/bin" && pwd)
[[ $(id -u) == 0 ]] || { echo "test-hosts: making network namespaces needs root" >&2; exit 1; }
scratch=$(mktemp -d)
prefix=fem-price-$$
trap 'ip netns delete "$prefix-1"; ip netns delete "$prefix-2"; rm -rf "$scratch"' EXIT

for n in 1 2; do ip netns add "$prefix-$n"; done
ip -n "$prefix-1" link add cable type veth peer name cable netns "$prefix-2"
for n in 1 2; do
  ip -n "$prefix-$n" address add "10.77.0.$n/24" dev cable
  ip -n "$prefix-$n" link set cable up
  ip -n "$prefix-$n" link set lo up
done
printf '127.0.0.1 localhost\n10.77.0.1 host1\n10.77.0.2 host2\n' >"$scratch/hosts"

# Stands for ssh: on-host [options] HOST COMMAND...
cat >"$scratch/on-host" <<EOF
#!/usr/bin/env bash
while [[ \$1 == -* ]]; do shift; done
host=\$1; shift
exec ip netns exec "$prefix-\${host#host}" unshare --uts --ipc --mount sh -c \\
  "hostname \$host && mount --bind $scratch/hosts /etc/hosts && mount -t tmpfs none /dev/shm && \$*"
EOF
# mpirun hands its own environment to all ranks, so each finds its host's cache as it starts.
cat >"$scratch/fem-price" <<EOF
#!/usr/bin/env bash
FEM_PRICE_CACHE=$scratch/cache-\$(hostname) exec "$bin/fem-price" "\$@"
EOF
chmod +x "$scratch/on-host" "$scratch/fem-price"

twin=(twin --config examples/data/twin.toml --no-plot --out)
"$bin/fem-price" "${twin[@]}" "$scratch/alone" --quiet
timeout 600 "$scratch/on-host" host1 "$bin/mpirun" -launcher ssh -launcher-exec "$scratch/on-host" -iface cable \
  -hosts host1,host2 -n 2 "$scratch/fem-price" "${twin[@]}" "$scratch/together"

cmp "$scratch/alone/twin.csv" "$scratch/together/twin.csv"
for n in 1 2; do compgen -G "$scratch/cache-host$n/*/libffcx_*" >/dev/null; done
[[ $(find "$scratch/together/cases" -name '*.jsonl' | wc -l) == 2 ]]
echo "test-hosts: passed"
