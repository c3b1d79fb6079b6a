//go:build linux

package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/cmtraj/cmtraj/internal/kernel"
)

const commandRuns = 2_000_000

// commandCost is the least that the whole simulate command has cost.
type commandCost struct {
	kernel  kernel.Kernel
	workers int

	processor, wall float64 // seconds
	megabytes       float64
}

// commandCosts returns one worker on each kernel, and then two on the widest.
func commandCosts() []commandCost {
	var all []commandCost
	for _, k := range kernel.Available() {
		all = append(all, commandCost{k, 1, math.Inf(1), math.Inf(1), math.Inf(1)})
	}
	all = append(all, all[len(all)-1])
	all[len(all)-1].workers = 2
	return all
}

func (c *commandCost) measure(dir string) error {
	cmd := exec.Command(filepath.Join(dir, "simulate"), scenarioPath, "--runs", strconv.Itoa(commandRuns),
		"--keep", "0", "--plots", "none", "--workers", strconv.Itoa(c.workers), "--out", filepath.Join(dir, "out"))
	cmd.Env = append(os.Environ(), "CMTRAJ_KERNEL="+c.kernel.String())
	begin := time.Now()
	if text, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("simulate: %w\n%s", err, text)
	}
	c.wall = min(c.wall, time.Since(begin).Seconds())
	c.processor = min(c.processor, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
	// Linux counts the parent's memory too, so this is right only while that is small.
	c.megabytes = min(c.megabytes, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
	return nil
}
