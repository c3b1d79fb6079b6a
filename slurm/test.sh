#!/bin/bash
# Tests submit.sh on a real Slurm, with one task killed while it runs. Run it as
# root; one-node.sh says what it needs. It takes about a minute.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)

if [[ ${1:-} != --inside ]]; then
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	(cd "$here/.." && go build -o "$work/bin/" ./cmd/...)
	cd "$work"
	PATH=$work/bin:$PATH "$here/one-node.sh" "$here/test.sh" --inside
	exit
fi

fail() {
	echo "FAIL: $*" >&2
	tail -n 5 ./*/logs/*.log >&2 || true
	exit 1
}

# await runs a command until it succeeds, for at most five minutes.
await() {
	local deadline=$((SECONDS + 300))
	until "$@"; do
		((SECONDS < deadline)) || fail "gave up waiting for: $*"
		sleep 0.1
	done
}

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

# same_numbers compares two tables: text exactly, and numbers to 1e-9 of the
# largest in their column.
same_numbers() {
	awk -F, '
		function abs(v) { return v < 0 ? -v : v }
		NR == FNR { rows++; for (i = 1; i <= NF; i++) { want[FNR, i] = $i; if (abs($i + 0) > scale[i]) scale[i] = abs($i + 0) }; next }
		{ for (i = 1; i <= NF; i++) if ($i != want[FNR, i] && ($i !~ /^-?[0-9]/ || abs($i - want[FNR, i]) > 1e-9 * scale[i])) bad++ }
		END { exit bad || FNR != rows || rows < 2 }' "$1" "$2"
}

listening=$(ss --no-header --listening --tcp --numeric | awk '{ print $4 }')
[[ -n $listening ]] && ! grep -qv '^127\.' <<<"$listening" || fail "Slurm listens on: $listening"
echo "ok: Slurm listens on loopback only:" $listening

study=(simulate ports --runs 8000000 --keep 500 --plots none)
"$here/submit.sh" 4 study -- "${study[@]}"
await compgen -G 'study/shards/2-of-4/.cmtraj-staging-*' >/dev/null
kill -KILL "$(pgrep --full '/simulate .*--shard 2/4')"
await queue_is_empty
grep -q 'killed by signal 9' study/logs/shard-2.log || fail "task 2 was not killed and requeued"
[[ -f study/results/run.json ]] || fail "the merge did not finish"
echo "ok: task 2 was killed and requeued, and the merge waited for it"

"${study[@]}" --out whole >/dev/null
for table in trajectories measurements arrivals moments; do
	cmp "whole/$table.csv" "study/results/$table.csv" || fail "$table.csv differs"
done
same_numbers whole/sample_moments.csv study/results/sample_moments.csv || fail "sample_moments.csv differs"
echo "ok: the merged results are the unsharded run's"

rm -r study/shards/3-of-4 study/results
"$here/submit.sh" 4 study -- "${study[@]}"
await queue_is_empty
[[ $(grep -l 'already finished' study/logs/shard-*.log | wc -l) -eq 3 ]] || fail "finished shards were redone"
cmp whole/trajectories.csv study/results/trajectories.csv || fail "the second merge differs"
echo "ok: a second submission did only the missing shard"

bench=(predict bench strait --runs 200 --plots none)
"$here/submit.sh" 3 bench --cpus-per-task=2 -- "${bench[@]}"
await queue_is_empty
"${bench[@]}" --out whole-bench >/dev/null
for table in metrics horizons; do
	same_numbers "whole-bench/$table.csv" "bench/results/$table.csv" || fail "$table.csv differs"
done
echo "ok: the merged benchmark is the unsharded one"
