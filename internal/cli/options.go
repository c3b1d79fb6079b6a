package cli

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/cmtraj/cmtraj/tracks"
)

// maxWorkers bounds --workers.
const maxWorkers = 4096

// Group is a set of the flags that commands have in common.
type Group uint

// The groups, each named for its flag. Figures is --plots, --size, --dpi and --title.
const (
	Out Group = 1 << iota
	Set
	Sweep
	Workers
	Shards
	Format
	Figures
)

// Options holds the values of the common flags.
type Options struct {
	// Out is the output folder.
	Out string
	// Set has the settings to load a scenario with.
	Set []string
	// Workers is at least 1.
	Workers int
	Shard   Shard
	Format  tracks.Format
	// Plots has the formats of figures. It is empty for --plots none.
	Plots []string
	// Width and Height are a figure's size in centimetres, or 0 if it is to choose.
	Width, Height float64
	// DPI is the resolution of PNG figures, or 0 for the default.
	DPI int
	// Title replaces the scenario's in figures and the report.
	Title string

	sweeps []sweep
}

// Common defines the given groups of flags. Parse fills in the options.
func (f *Flags) Common(groups Group) *Options {
	o := &Options{Workers: runtime.GOMAXPROCS(0), Format: tracks.CSV}
	if groups&Out != 0 {
		f.checked("out", "out", "write the results into `DIR`", o.setOut)
	}
	if groups&Set != 0 {
		f.checked("set", "", "override `KEY=VALUE` of the scenario, such as motion.q=0.1; repeatable", o.addSetting)
	}
	if groups&Sweep != 0 {
		f.checked("sweep", "", "run once for each value in `KEY=V1,V2`, and compare; repeatable", o.addSweep)
	}
	if groups&Workers != 0 {
		f.checked("workers", "", "use `N` processors (default: all); the results do not depend on it", o.setWorkers)
	}
	if groups&Shards != 0 {
		f.checked("shard", "", "do only part `I/N` of the work, I from 1, for a later merge", func(text string) (err error) {
			o.Shard, err = parseShard(text)
			return err
		})
	}
	if groups&Format != 0 {
		f.checked("format", "csv", "write tables in `FORMAT`: csv or parquet", func(text string) (err error) {
			o.Format, err = tracks.ParseFormat(text)
			return err
		})
	}
	if groups&Figures != 0 {
		f.checked("plots", "png", "draw figures in `FORMATS`: any of png,svg,pdf, or none", o.setPlots)
		f.checked("size", "", "figure size, `WxH` in cm, mm or in, such as 17x11cm; or a width alone", o.setSize)
		f.checked("dpi", "", "`N` pixels an inch in PNG figures", o.setDPI)
		f.StringVar(&o.Title, "title", "", "use `TEXT` as the title of figures and the report")
	}
	return o
}

func (o *Options) setOut(text string) error {
	if o.Out = text; text == "" {
		return errors.New("it must name a folder")
	}
	return nil
}

func (o *Options) addSetting(text string) error {
	if key, _, ok := strings.Cut(text, "="); !ok || strings.TrimSpace(key) == "" {
		return errors.New("it must have the form KEY=VALUE, such as motion.q=0.1")
	}
	o.Set = append(o.Set, text)
	return nil
}

func (o *Options) addSweep(text string) error {
	s, err := parseSweep(text)
	if err == nil && slices.ContainsFunc(o.sweeps, func(earlier sweep) bool { return earlier.key == s.key }) {
		err = fmt.Errorf("%s is swept twice", s.key)
	}
	o.sweeps = append(o.sweeps, s)
	return err
}

func (o *Options) setWorkers(text string) error {
	n, err := parseWhole(text, 0, maxWorkers)
	if o.Workers = int(n); n == 0 {
		o.Workers = runtime.GOMAXPROCS(0)
	}
	return err
}

func (o *Options) setPlots(text string) error {
	o.Plots = nil
	if strings.EqualFold(text, "none") {
		return nil
	}
	for format := range strings.SplitSeq(strings.ToLower(text), ",") {
		switch format = strings.TrimSpace(format); {
		case format != "png" && format != "svg" && format != "pdf":
			return errors.New("it must list some of png, svg and pdf, or be none")
		case !slices.Contains(o.Plots, format):
			o.Plots = append(o.Plots, format)
		}
	}
	return nil
}

func (o *Options) setSize(text string) error {
	const smallest, largest = 4, 120 // centimetres
	numbers := strings.TrimRight(text, "cmin ")
	unit := map[string]float64{"cm": 1, "mm": 0.1, "in": 2.54}[strings.TrimSpace(text[len(numbers):])]
	var size [2]float64
	for i, side := range strings.SplitN(numbers, "x", len(size)) {
		length, err := strconv.ParseFloat(strings.TrimSpace(side), 64)
		if size[i] = length * unit; err != nil || !(size[i] >= smallest && size[i] <= largest) {
			return fmt.Errorf("it must be like 17x11cm, 6x4in or 85mm, with each side from %d to %d cm", smallest, largest)
		}
	}
	o.Width, o.Height = size[0], size[1]
	return nil
}

func (o *Options) setDPI(text string) error {
	n, err := parseWhole(text, 30, 1200)
	o.DPI = int(n)
	return err
}
