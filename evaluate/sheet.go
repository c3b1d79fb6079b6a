package evaluate

import (
	"context"
	"fmt"
	"time"
)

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
	sh.sums = append(sh.sums[:0], make([]float64, len(subjects)*s.header.width())...)
	for i, subject := range subjects {
		for _, t := range subject.trials {
			s.addHorizons(s.header.horizonsIn(sh.sumsOf(i)), subject, t)
		}
	}
	for sh.method = range s.forecasters {
		s.forecasters[sh.method].forecast(sh)
	}
}

func (sh *sheet) sumsOf(subject int) []float64 {
	width := sh.study.header.width()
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
		err = sh.study.score(sh.study.header.tallyIn(sh.sumsOf(subject), sh.method), sh.subjects[subject], t, &sh.answer)
	}
	if err != nil {
		sh.failures[subject] = fmt.Errorf("%s: %w", sh.study.header.Methods[sh.method].Name, err)
	}
}

// filtered notes that the predictor has taken some fixes since the given time.
func (sh *sheet) filtered(fixes int, since time.Time) {
	sh.timings[sh.method].Add(Timing{Fixes: fixes, Filtering: time.Since(since)})
}
