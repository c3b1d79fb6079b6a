package evaluate

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
	"gonum.org/v1/gonum/floats"
)

// Study is tracks, a protocol, and predictors that are ready to be scored. It is
// safe for concurrent use.
type Study struct {
	header
	judge
	forecasters []forecaster // one for each of the header's methods
	// subjects returns the tracks from first up to end, at most batch of them.
	subjects func(first, end int) ([]*subject, error)
	batch    int
}

// forecaster is a predictor, as a study sees it.
type forecaster interface {
	// forecast answers each trial of each subject on the sheet, or fails the subject.
	forecast(sh *sheet)
}

// add enters a predictor.
func (s *Study) add(m Method, f forecaster) {
	for base, n := m.Name, 2; slices.ContainsFunc(s.Methods, func(other Method) bool { return other.Name == m.Name }); n++ {
		m.Name = fmt.Sprintf("%s (%d)", base, n)
	}
	s.Methods, s.forecasters = append(s.Methods, m), append(s.forecasters, f)
}

// Tracks returns the number of tracks that are long enough to be scored.
func (s *Study) Tracks() int { return s.Total }

// Work says which part of a study to run, and how. The zero value runs it all.
type Work struct {
	// Shard, counted from 1, is the one of Shards consecutive parts to run.
	Shard, Shards int
	// Workers is the number of goroutines. If it is 0 there is one for each core.
	Workers int
	// Progress, if not nil, is told how many more tracks are finished. It is called
	// from several goroutines.
	Progress func(tracks int)
}

// Timing is the time that a predictor took, which differs from run to run.
type Timing struct {
	Fixes, Forecasts int
	// Filtering is the time to take all the fixes, and Forecasting that to make all
	// the forecasts, representative paths included.
	Filtering, Forecasting time.Duration
}

// Add adds other to t.
func (t *Timing) Add(other Timing) {
	*t = Timing{t.Fixes + other.Fixes, t.Forecasts + other.Forecasts, t.Filtering + other.Filtering, t.Forecasting + other.Forecasting}
}

// Run scores the predictors, and returns the time that each took, in the order of
// [Scores.Methods]. A track on which any predictor fails is left out for all.
func (s *Study) Run(ctx context.Context, work Work) (*Scores, []Timing, error) {
	if work.Shards == 0 {
		work.Shard, work.Shards = 1, 1
	}
	if work.Shard < 1 || work.Shard > work.Shards {
		return nil, nil, fmt.Errorf("there is no shard %d of %d", work.Shard, work.Shards)
	}
	if work.Workers <= 0 {
		work.Workers = runtime.GOMAXPROCS(0)
	}
	first, end := (work.Shard-1)*s.groups()/work.Shards, work.Shard*s.groups()/work.Shards
	scores := &Scores{record{Header: s.header, First: first, Groups: make([]group, end-first)}}
	together := max(1, s.batch*s.groups()/s.Total)
	sheets := make([]sheet, (end-first+together-1)/together)
	team, running := errgroup.WithContext(ctx)
	team.SetLimit(work.Workers)
	for i := range sheets {
		team.Go(func() error {
			groups := scores.record.Groups[i*together : min((i+1)*together, end-first)]
			return s.fill(running, &sheets[i], first+i*together, groups, work.Progress)
		})
	}
	if err := team.Wait(); err != nil {
		return nil, nil, err
	}
	timings := make([]Timing, len(s.Methods))
	for _, sh := range sheets {
		for i, t := range sh.timings {
			timings[i].Add(t)
		}
	}
	return scores, timings, nil
}

// fill scores some groups, whose first has the given number.
func (s *Study) fill(ctx context.Context, sh *sheet, number int, groups []group, progress func(int)) error {
	*sh = sheet{study: s, ctx: ctx, timings: make([]Timing, len(s.Methods))}
	defer func() { *sh = sheet{timings: sh.timings} }()
	g, end := 0, s.firstOf(number+len(groups))
	for first := s.firstOf(number); first < end; first += s.batch {
		subjects, err := s.subjects(first, min(first+s.batch, end))
		if err != nil {
			return err
		}
		if sh.score(subjects); ctx.Err() != nil {
			return ctx.Err()
		}
		for i, subject := range subjects {
			if first+i == s.firstOf(number+g+1) {
				g++
			}
			groups[g].add(&s.header, subject, sh.sumsOf(i), sh.failures[i])
		}
		if progress != nil {
			progress(len(subjects))
		}
	}
	return nil
}

// sheet takes the forecasts for a batch of subjects, from one predictor after another.
type sheet struct {
	study    *Study
	ctx      context.Context
	subjects []*subject
	sums     []float64
	failures []error
	timings  []Timing
	// method is the predictor at work, which fills in answer.
	method int
	answer forecast
}

func (sh *sheet) score(subjects []*subject) {
	s := sh.study
	sh.subjects, sh.failures = subjects, make([]error, len(subjects))
	sh.sums = append(sh.sums[:0], make([]float64, len(subjects)*s.width())...)
	for i, subject := range subjects {
		for _, t := range subject.trials {
			s.addHorizons(s.horizonsIn(sh.sumsOf(i)), subject, t)
		}
	}
	for sh.method = range s.forecasters {
		s.forecasters[sh.method].forecast(sh)
	}
}

func (sh *sheet) sumsOf(subject int) []float64 {
	width := sh.study.width()
	return sh.sums[subject*width:][:width]
}

// each has answer fill in sh.answer for each trial of each subject, in order, and scores it.
func (sh *sheet) each(answer func(s *subject, t trial) error) {
	for i, s := range sh.subjects {
		for _, t := range s.trials {
			sh.take(i, t, func() error { return answer(s, t) })
		}
	}
}

// take is each for one trial. It does nothing if the subject has failed.
func (sh *sheet) take(subject int, t trial, answer func() error) {
	if sh.failures[subject] != nil || sh.ctx.Err() != nil {
		return
	}
	timing := &sh.timings[sh.method]
	sh.answer.reset()
	began, filtered := time.Now(), timing.Filtering
	err := answer()
	timing.Forecasting += time.Since(began) - (timing.Filtering - filtered)
	timing.Forecasts++
	if err == nil {
		err = sh.study.score(sh.study.tallyIn(sh.sumsOf(subject), sh.method), sh.subjects[subject], t, &sh.answer)
	}
	if err != nil {
		sh.failures[subject] = fmt.Errorf("%s: %w", sh.study.Methods[sh.method].Name, err)
	}
}

// filtered notes that the predictor has taken some fixes since the given time.
func (sh *sheet) filtered(fixes int, since time.Time) {
	sh.timings[sh.method].Add(Timing{Fixes: fixes, Filtering: time.Since(since)})
}

// group holds the sums of some consecutive tracks: of one, unless there are very many.
type group struct {
	Sums              []float64
	Tracks, Forecasts int
	// Failed counts the tracks that were left out, and Failure tells of the first.
	Failed  int
	Failure string
	// Records is empty in a Monte Carlo study.
	Records []TrackResult
}

func (g *group) add(h *header, s *subject, sums []float64, failure error) {
	if g.Sums == nil {
		g.Sums = make([]float64, len(sums))
	}
	if failure != nil {
		if g.Failed++; g.Failed == 1 {
			g.Failure = fmt.Sprintf("track %q: %v", s.Name, failure)
		}
		return
	}
	floats.Add(g.Sums, sums)
	g.Tracks, g.Forecasts = g.Tracks+min(len(s.trials), 1), g.Forecasts+len(s.trials)
	if h.Simulated {
		return
	}
	r := TrackResult{Name: s.Name, Forecasts: len(s.trials)}
	for m := range h.Methods {
		t := h.tallyIn(sums, m)
		r.ADE, r.FDE = append(r.ADE, t.mean(metricSlot(ADE))), append(r.FDE, t.mean(metricSlot(FDE)))
	}
	g.Records = append(g.Records, r)
}
