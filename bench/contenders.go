//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/internal/kernel"
	"github.com/cmtraj/cmtraj/models"
)

// outcome is one contender's result on one task.
type outcome struct {
	seconds float64 // of processor time, for one track
	tracks  int
	answers []float64
}

// contender does a task, or returns errors.ErrUnsupported.
type contender struct {
	name string
	do   func(task string) (outcome, error)
}

// peer returns a contender that is another program.
func peer(name string, sampling bool, command ...string) contender {
	return contender{name, func(task string) (outcome, error) {
		if task == "pack" || task == "sample" && !sampling {
			return outcome{}, errors.ErrUnsupported
		}
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Args, cmd.Stderr = append(cmd.Args, task), os.Stderr
		text, err := cmd.Output()
		if err != nil {
			return outcome{}, err
		}
		var numbers []float64
		for field := range strings.FieldsSeq(string(text)) {
			v, err := strconv.ParseFloat(field, 64)
			if err != nil {
				return outcome{}, err
			}
			numbers = append(numbers, v)
		}
		if len(numbers) < 2 {
			return outcome{}, fmt.Errorf("it printed only %q", text)
		}
		return outcome{numbers[0], int(numbers[1]), numbers[2:]}, nil
	}}
}

// library returns the contender that is cmtraj's public API on one kernel.
func (p *problem) library(k kernel.Kernel) contender {
	return contender{"cmtraj " + k.String(), func(task string) (outcome, error) {
		if err := os.Setenv("CMTRAJ_KERNEL", k.String()); err != nil {
			return outcome{}, err
		}
		if task == "sample" {
			return p.sample()
		}
		return p.filter(task)
	}}
}

func (p *problem) sample() (outcome, error) {
	sampler, err := models.NewSampler(p.mixture, p.times)
	if err != nil {
		return outcome{}, err
	}
	var moments *models.SampleMoments
	o, err := measure(sampledRuns, func() (err error) {
		moments, err = sampler.Moments(context.Background(), models.Study{Seed: 1, Runs: sampledRuns, Workers: 1})
		return err
	})
	if err == nil {
		o.answers = flatten(moments.Gaussians())
	}
	return o, err
}

func (p *problem) filter(task string) (outcome, error) {
	batch, err := filter.NewBatch(p.mixture[0].Model, p.sensor, p.times)
	if err != nil {
		return outcome{}, err
	}
	tracks, size := batch.NewTracks(trackCount), 2*len(p.times)
	pack := func(fixes []float64) (err error) {
		for i := 0; i < trackCount && err == nil; i++ {
			err = tracks.Set(i, fixes[i*size:][:size])
		}
		return err
	}
	if task == "pack" {
		return measure(trackCount, func() error { return pack(p.fixes["shared"]) })
	}
	if err := pack(p.fixes[task]); err != nil {
		return outcome{}, err
	}
	likelihoods := make([]float64, trackCount)
	o, err := measure(trackCount, func() error {
		if err := tracks.Filter(false); err != nil {
			return err
		}
		for i := range likelihoods {
			likelihoods[i] = tracks.Score(i).LogLikelihood
		}
		return nil
	})
	for i := 0; i < trackCount && err == nil; i++ {
		o.answers = append(append(o.answers, likelihoods[i]), tracks.Belief(i).Mean...)
	}
	return o, err
}

// measure repeats some work for a quarter of a second, as the peers do, and
// keeps its least time.
func measure(tracks int, work func() error) (outcome, error) {
	o := outcome{seconds: math.Inf(1), tracks: tracks}
	for begin := processorTime(); processorTime()-begin < time.Second/4; {
		before := processorTime()
		if err := work(); err != nil {
			return o, err
		}
		o.seconds = min(o.seconds, (processorTime()-before).Seconds()/float64(tracks))
	}
	return o, nil
}

func processorTime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &t) // Linux always has this clock
	return time.Duration(t.Nano())
}
