#!/bin/bash
# slurm.sh DIR: runs a one-node Slurm on loopback until it is sent SIGTERM.
# Clients need SLURM_CONF=DIR/slurm.conf. Needs root.
set -euo pipefail
dir=$1
mkdir -p "$dir"/{state,spool}
chmod 755 "$dir"
cat > "$dir/slurm.conf" <<END
ClusterName=kgr
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
SlurmUser=root
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=main Nodes=localhost Default=YES State=UP
END
export SLURM_CONF=$dir/slurm.conf
trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
(umask 077 && head -c 128 /dev/urandom > "$dir/munge.key")
munged --foreground --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
	--pid-file="$dir/munge.pid" --seed-file="$dir/munge.seed" &
for _ in $(seq 50); do [ -S "$dir/munge.socket" ] || sleep 0.1; done
# Slurm binds to the address of the host's name, so the daemons get a name of their own.
for daemon in slurmctld slurmd; do
	unshare --uts sh -c "hostname localhost && exec $daemon -D" &
done
wait
