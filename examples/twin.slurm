#!/usr/bin/env bash
# A twin on a Slurm cluster: sbatch examples/twin.slurm
# UNTRIED on a real cluster. What has been tried is mpirun across two hosts, by `make test-hosts`.
#SBATCH --job-name=twin
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=8
#SBATCH --time=00:30:00

# Run `make setup` beforehand, with the cluster's DOLFINx module loaded, and load that module here too.
source .venv/bin/activate

# Each node compiles into its own disk, since not every shared one has locks. All nodes must see the result folder.
export FEM_PRICE_CACHE=/tmp/$USER-fem-price

# If the time runs out, submit the job again. It goes on from its journal.
srun fem-price twin --config examples/data/twin.toml --out out/twin
