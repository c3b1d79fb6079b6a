#!/bin/bash
# Runs a command beside a one-node Slurm of its own, and then stops that.
#
#   one-node.sh COMMAND [ARGUMENT...]
#
# Run it as root, with Debian's slurm-wlm, munge and iproute2 installed. The
# cluster lives in its own network, where there is only loopback, and among its
# own processes, which all end with the command. It has its own key and
# configuration, and leaves any Slurm that is installed alone.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
	[[ $# -gt 0 && $EUID -eq 0 ]] || {
		echo "usage, as root: $0 COMMAND [ARGUMENT...]" >&2
		exit 2
	}
	for tool in slurmctld slurmd sbatch munged mungekey ip unshare; do
		command -v "$tool" >/dev/null || {
			echo "$0: $tool is missing; run: apt-get install slurm-wlm munge iproute2" >&2
			exit 1
		}
	done
	home=$(mktemp -d)
	trap 'rm -rf "$home"' EXIT
	unshare --net --uts --pid --mount-proc --fork --kill-child "$0" --inside "$home" "$@"
	exit
fi

home=$2
shift 2
chmod 755 "$home"
mkdir "$home/state" "$home/spool"
hostname localhost
ip link set lo up
# The resolver denies that IPv4 exists while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo

export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=cmtraj
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$home/munge.socket,cred_expire=10
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
SlurmctldLogFile=$home/slurmctld.log
SlurmdLogFile=$home/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=localhost Default=YES State=UP
END

mungekey --create --keyfile="$home/munge.key"
munged --key-file="$home/munge.key" --socket="$home/munge.socket" \
	--pid-file="$home/munged.pid" --log-file="$home/munged.log" --seed-file="$home/munged.seed"
slurmctld
slurmd

for _ in {1..30}; do
	if [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; then
		"$@"
		exit
	fi
	sleep 1
done
echo "$0: Slurm did not start" >&2
tail -n 20 "$home"/*.log >&2
exit 1
