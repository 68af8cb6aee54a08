//go:build linux

package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/rxn-lang/rxn/internal/filetest"
)

// A cluster is a Slurm of one node, with its own key, ports and folder, that listens on loopback only.
type cluster struct {
	t      *testing.T
	folder string
	// launcher starts each daemon.
	launcher []string
}

const slurmConfiguration = `ClusterName=test
SlurmctldHost=%[1]s(%[2]s)
SlurmctldPort=%[3]d
SlurmdPort=%[4]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=%[5]s
SlurmdUser=%[5]s
AuthInfo=socket=%[6]s/munge.socket
StateSaveLocation=%[6]s
SlurmdSpoolDir=%[6]s/spool
SlurmctldPidFile=%[6]s/slurmctld.pid
SlurmdPidFile=%[6]s/slurmd.pid
MailProg=/bin/true
MpiDefault=none
MessageTimeout=60
ProctrackType=proctrack/pgid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=%[1]s NodeAddr=%[2]s CPUs=4
PartitionName=all Nodes=ALL Default=YES
`

func startCluster(t *testing.T) *cluster {
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		if _, err := exec.LookPath(program); err != nil {
			filetest.Missing(t, program)
		}
	}
	// The path of a socket must be short. The daemons end by themselves if the test is killed.
	folder, err := os.MkdirTemp("/tmp", "slurm")
	me, errUser := user.Current()
	if err = errors.Join(err, errUser); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	c := &cluster{t: t, folder: folder, launcher: []string{"timeout", "--kill-after=5", "600"}}
	host, address := c.loopbackHost()
	ports := freePorts(t, address)
	configuration := fmt.Sprintf(slurmConfiguration, host, address, ports[0], ports[1], me.Username, folder)
	if err := os.WriteFile(c.path("slurm.conf"), []byte(configuration), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SLURM_CONF", c.path("slurm.conf"))
	c.command("mungekey", "--create", "--keyfile="+c.path("munge.key"))
	c.daemon("munged", "--foreground", "--force", "--key-file="+c.path("munge.key"), "--socket="+c.path("munge.socket"),
		"--pid-file="+c.path("munge.pid"), "--seed-file="+c.path("munge.seed"))
	waitFor(t, "munged", func() bool { return exec.Command("munge", "-n", "--socket="+c.path("munge.socket")).Run() == nil })
	c.daemon("slurmctld", "-D", "-c")
	waitFor(t, "slurmctld", func() bool { return strings.Contains(readText(t, c.path("slurmctld.log")), "Running as primary") })
	c.daemon("slurmd", "-D", "-N", host)
	waitFor(t, "the node", func() bool {
		state, _ := exec.Command("sinfo", "--noheader", "--format=%T").Output()
		return string(state) == "idle\n"
	})
	return c
}

// loopbackHost returns the daemons' host name, and its address, which is the one that Slurm listens on.
func (c *cluster) loopbackHost() (host, address string) {
	private := []string{"unshare", "--uts", "sh", "-c", `hostname localhost && exec "$@"`, "sh"}
	if exec.Command(private[0], append(private[1:], "true")...).Run() == nil {
		c.launcher = append(private, c.launcher...)
		return "localhost", "127.0.0.1"
	}
	name, _ := os.Hostname()
	for line := range strings.Lines(readText(c.t, "/etc/hosts")) {
		if fields := strings.Fields(line); slices.Contains(fields, name) && strings.HasPrefix(fields[0], "127.") {
			host, _, _ = strings.Cut(name, ".")
			return host, fields[0]
		}
	}
	filetest.Missing(c.t, "a host name on loopback")
	return "", ""
}

// freePorts looks below the range from which the system hands out ports, so that none is taken before Slurm has it.
func freePorts(t *testing.T, address string) (ports []int) {
	for port := 20_000 + 2*(os.Getpid()%5000); len(ports) < 2; port++ {
		if listener, err := net.Listen("tcp", fmt.Sprint(address, ":", port)); err == nil && listener.Close() == nil {
			ports = append(ports, port)
		} else if port > 32_000 {
			t.Fatal(err)
		}
	}
	return ports
}

func (c *cluster) path(name string) string { return filepath.Join(c.folder, name) }

func (c *cluster) command(program string, args ...string) string {
	c.t.Helper()
	output, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		c.t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
	return string(output)
}

func (c *cluster) daemon(args ...string) {
	log, err := os.Create(c.path(args[0] + ".log"))
	if err != nil {
		c.t.Fatal(err)
	}
	command := exec.Command(c.launcher[0], slices.Concat(c.launcher[1:], args)...)
	command.Stdout, command.Stderr = log, log
	if err := errors.Join(command.Start(), log.Close()); err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() {
		_, _ = command.Process.Signal(syscall.SIGTERM), command.Wait() // How it ends does not matter.
		if c.t.Failed() {
			c.t.Logf("%s:\n%s", args[0], readText(c.t, log.Name()))
		}
	})
}

// startHeld starts a sweep whose job waits in the queue, and returns the job's number.
func (c *cluster) startHeld(sweep []string) (command *exec.Cmd, job string) {
	command = exec.CommandContext(c.t.Context(), "rxn", append(sweep, "--sbatch=--hold")...)
	if err := command.Start(); err != nil {
		c.t.Fatal(err)
	}
	waitFor(c.t, "the job", func() bool { job = c.queue(); return job != "" })
	return command, job
}

func (c *cluster) queue() string {
	return strings.TrimSpace(c.command("squeue", "--noheader", "--format=%F"))
}

func TestSweepOnSlurm(t *testing.T) {
	c := startCluster(t)
	t.Chdir(t.TempDir())
	const awkward = "it's $(touch marker) `touch marker` 100%a\n#SBATCH --hold"
	if err := os.WriteFile(awkward+".rxn", []byte(sweptModel), 0o600); err != nil {
		t.Fatal(err)
	}
	local := []string{"sweep", awkward + ".rxn", "--vary", "cap=1 .. 7:7", "--time-limit", "10m"}
	remote := slices.Clip(append(local, "--out", awkward, "--slurm", "--shards", "3"))

	// Ctrl-C takes the job out of the queue.
	command, _ := c.startHeld(remote)
	if err := command.Process.Signal(os.Interrupt); err != nil || command.Wait() == nil {
		t.Fatalf("an interrupted sweep succeeded: %v", err)
	}
	waitFor(t, "the job to be cancelled", func() bool { return c.queue() == "" })

	// A job that is lost is a failure, and leaves no table.
	command, job := c.startHeld(remote)
	c.command("scancel", job)
	_ = command.Wait() // Its status is read below.
	if _, err := os.Stat(filepath.Join(awkward, "sweep.csv")); err == nil || command.ProcessState.ExitCode() != int(exitFailed) {
		t.Fatalf("after a lost job: %v, and for the table: %v", command.ProcessState, err)
	}

	// Only the shards that lack points are submitted. A kill leaves the job, and the next run waits for it.
	mustRun(t, append(local, "--out", awkward, "--shard", "2/3")...)
	command, job = c.startHeld(remote)
	_, _ = command.Process.Kill(), command.Wait() // It cannot end well.
	command = exec.CommandContext(t.Context(), "rxn", remote...)
	log, err := os.Create("stderr")
	command.Stderr = log
	if err = errors.Join(err, command.Start(), log.Close()); err != nil {
		t.Fatal(err)
	}
	waitFor(t, "the job to be found", func() bool { return strings.Contains(readText(t, "stderr"), "waiting for Slurm job "+job) })
	c.command("scontrol", "release", job)
	waitFor(t, "the job to end", func() bool { return c.queue() == "" })
	if err := command.Wait(); err != nil {
		t.Fatalf("%v\n%s", err, readText(t, "stderr"))
	}

	if got, want := readText(t, filepath.Join(awkward, "sweep.csv")), mustRun(t, local...); got != want || pointsIn(t, awkward) != 7 {
		t.Errorf("solved %d points for the table\n%s\nwant 7 for\n%s", pointsIn(t, awkward), got, want)
	}
	for name, want := range map[string]bool{
		"marker": false,
		awkward + "/journal/slurm-" + job + "_2.log": false,
		awkward + "/journal/slurm-" + job + "_3.log": true,
	} {
		if _, err := os.Stat(name); (err == nil) != want {
			t.Errorf("%q should exist: %v, but: %v", name, want, err)
		}
	}
}
