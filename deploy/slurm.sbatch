#!/usr/bin/env bash
# One study on Slurm, from a shell in which `baranov` and `ray` are found:
#   sbatch deploy/slurm.sbatch OUT CONFIG [options of baranov run]
# It stops cleanly before the time limit. The same command then resumes the run, as does a requeue.
#SBATCH --job-name=baranov
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=12:00:00
#SBATCH --signal=B:TERM@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
(($# >= 2)) || { echo "usage: sbatch slurm.sbatch OUT CONFIG [options of baranov run]" >&2; exit 2; }
out=$1
shift

# Compute nodes share a network with other users' jobs. The token lives in this job's environment alone.
RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/

# The same path on every node's own disk. It is short, for Ray's sockets.
scratch=$(mktemp -d /tmp/baranov-XXXXXX)
export BARANOV_CACHE_DIR=$scratch/cache
steps=()
finish() {
  kill "${steps[@]}" 2>/dev/null || true
  wait
  srun --overlap --quiet rm -rf "$scratch" || true
}
trap finish EXIT

address_of() { getent ahostsv4 "$1" | awk 'NR == 1 { print $1 }'; }

start_ray() {
  local node=$1
  shift
  srun --nodes=1 --ntasks=1 --nodelist="$node" --overlap --cpu-bind=none --quiet \
    "$@" --block --node-ip-address="$(address_of "$node")" \
    --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 &
  steps+=($!)
}

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head=$(address_of "${nodes[0]}"):6379

# A head asks the cloud metadata addresses who it is, unless it finds this file in its HOME.
echo 'max_workers: 0' >"$scratch/ray_bootstrap_config.yaml"
start_ray "${nodes[0]}" env PYTHONUSERBASE="${PYTHONUSERBASE:-$HOME/.local}" HOME="$scratch" \
  ray start --head --port=6379 --include-dashboard=false --temp-dir="$scratch"
until [[ -e $scratch/ray_current_cluster ]]; do
  kill -0 "${steps[0]}" 2>/dev/null || { echo "error: Ray's head did not start" >&2; exit 1; }
  sleep 1
done
for node in "${nodes[@]:1}"; do
  start_ray "$node" ray start --address="$head"
done

if baranov status -- "$out" >/dev/null 2>&1; then
  baranov resume --ray-address "$head" -- "$out" &
else
  baranov run --ray-address "$head" --out "$out" "$@" &
fi
driver=$!
trap 'kill -TERM "$driver" 2>/dev/null || true' TERM
# The signal ends the first wait, and only the second has the driver's status.
wait "$driver" || wait "$driver"
