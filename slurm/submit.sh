#!/bin/bash
# Spreads "simulate" or "predict bench" over a Slurm cluster: a job array with
# one task for each shard, and a merge that starts when all have succeeded.
#
#   submit.sh SHARDS DIR [SBATCH-OPTION...] -- simulate SCENARIO... [FLAG...]
#   submit.sh SHARDS DIR [SBATCH-OPTION...] -- predict bench SCENARIO [TRACKS...] [FLAG...]
#
# The shards go to DIR/shards, the logs to DIR/logs and the merged results to
# DIR/results. Submitting the same call again does only the unfinished shards.
# The script prints the numbers of the two jobs. It is also what the tasks run.
set -euo pipefail

# A task whose command is killed goes back into the queue this many times.
retries=3

usage() {
	sed -n '2,/^set/s/^# \{0,1\}//p' "$0" >&2
	exit 2
}

run_task() {
	local shards=$1 dir=$2 task=$SLURM_ARRAY_TASK_ID status=0
	shift 2
	"$@" --shard "$task/$shards" --workers "${SLURM_CPUS_PER_TASK:-1}" --out "$dir/shards/$task-of-$shards" || status=$?
	if ((status > 128 && ${SLURM_RESTART_COUNT:-0} < retries)); then
		echo "killed by signal $((status - 128)); going back into the queue" >&2
		scontrol requeue "${SLURM_ARRAY_JOB_ID}_$task"
	fi
	return "$status"
}

run_merge() {
	local shards=$1 dir=$2 program=$3 folders=() task
	for ((task = 1; task <= shards; task++)); do
		folders+=("$dir/shards/$task-of-$shards")
	done
	exec "$program" merge "${folders[@]}" --out "$dir/results"
}

submit() {
	[[ $# -ge 4 && $1 =~ ^[1-9][0-9]*$ ]] || usage
	local shards=$1 dir=$2 options=(--open-mode=append --requeue) program array merge
	shift 2
	while [[ $# -gt 0 && $1 != -- ]]; do
		options+=("$1")
		shift
	done
	[[ $# -ge 3 ]] || usage
	program=$(command -v "$2") || {
		echo "$0: there is no command $2 on the PATH" >&2
		exit 1
	}
	shift 2
	mkdir -p "$dir/logs"
	local logs=${dir//%/%%}/logs

	array=$(sbatch --job-name=cmtraj "${options[@]}" --parsable --array="1-$shards" \
		--output="$logs/shard-%a.log" "$0" --task "$shards" "$dir" "$program" "$@")
	array=${array%%;*}
	merge=$(sbatch --job-name=cmtraj-merge "${options[@]}" --parsable --dependency="afterok:$array" \
		--kill-on-invalid-dep=yes --output="$logs/merge.log" "$0" --merge "$shards" "$dir" "$program")
	echo "array $array"
	echo "merge ${merge%%;*}"
}

case ${1:-} in
--task) run_task "${@:2}" ;;
--merge) run_merge "${@:2}" ;;
*) submit "$@" ;;
esac
