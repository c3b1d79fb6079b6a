package models

import (
	"fmt"
	"math"
	"sort"
)

// End is the end of an interval on which a CM property is conditioned.
type End int

// The two ends.
const (
	Last  End = iota // CM_L: Markov given the last state
	First            // CM_F: Markov given the first state
)

// String returns the name of the class: "CM_L" or "CM_F".
func (e End) String() string {
	if e == First {
		return "CM_F"
	}
	return "CM_L"
}

func (e End) check() error {
	if e != First && e != Last {
		return fmt.Errorf("the end is %d, which is neither First nor Last", int(e))
	}
	return nil
}

// Verdict says whether a sequence has a property, and by what margin.
type Verdict struct {
	// Holds reports whether Residual is at most Tolerance.
	Holds bool
	// Residual is the largest dependence found that the property forbids. It is
	// a correlation, summed in squares over its directions, and so has no unit.
	Residual float64
	// Tolerance is the largest residual that is put down to rounding.
	Tolerance float64
	// Step is where the residual was found.
	Step int
}

// tolerance is the correlation below which a dependence counts as rounding.
const tolerance = 1e-8

func newVerdict(tolerance float64) Verdict { return Verdict{Holds: true, Tolerance: tolerance} }

// note takes account of the residual at one step.
func (v *Verdict) note(step int, residual float64) {
	if residual > v.Residual || math.IsNaN(residual) {
		v.Residual, v.Step, v.Holds = residual, step, residual <= v.Tolerance
	}
}

// And returns the verdict on both properties together: that with the smaller margin.
func (v Verdict) And(other Verdict) Verdict {
	if v.Holds && !other.Holds || other.Residual*v.Tolerance > v.Residual*other.Tolerance {
		return other
	}
	return v
}

// Classes says which classes a sequence belongs to. Markov implies Reciprocal,
// and that implies CML and CMF.
type Classes struct {
	Markov, Reciprocal, CML, CMF Verdict

	// ReciprocalFrom is the place in the spectrum from CM_L to reciprocal: the
	// least k₁ for which the sequence is CM_L ∩ [k₁,N]-CM_F. It is 0 if the
	// sequence is reciprocal, -1 if it is not CM_L, and never above N-2. If the
	// sequence is singular, the property must hold for every later k₁ too.
	ReciprocalFrom int
	// Earlier is the verdict on [k₁-1,N]-CM_F, which fails. It is the zero value
	// unless ReciprocalFrom is positive.
	Earlier Verdict

	// Singular reports whether some combination of the states is known exactly.
	Singular bool
	// Unproved reports that Reciprocal, if it holds, and ReciprocalFrom rest on a
	// test of short intervals only. That happens for long sequences with singular
	// noise, in which CM_L and CM_F together do not imply reciprocal.
	Unproved bool
}

// Classify returns the classes of s. They follow from their definitions, as
// independence of past and future, so they do not depend on the form that s came
// in, and they apply to singular sequences too.
//
// A sequence with no origin has no density. If it has no anchors either, it is
// Markov from any origin, and is classed so. Otherwise the error is [ErrNoOrigin].
func (s *Sequence) Classify() (Classes, error) {
	c, err := s.chain()
	if err != nil {
		return Classes{}, err
	}
	last := s.Steps()
	classes := Classes{CML: c.isCM(0, last, Last), CMF: c.isCM(0, last, First), Singular: c.singular, ReciprocalFrom: -1}
	classes.Reciprocal = classes.CML.And(classes.CMF)
	classes.Markov = c.markov().And(classes.Reciprocal)
	switch {
	case classes.Markov.Holds || classes.Reciprocal.Holds && !c.singular:
		classes.ReciprocalFrom = 0
	case classes.CML.Holds:
		classes.placeInSpectrum(c)
	}
	if math.IsNaN(classes.Markov.Residual + classes.CML.Residual + classes.CMF.Residual + classes.Earlier.Residual) {
		return Classes{}, errUnbounded
	}
	return classes, nil
}

// placeInSpectrum finds the last interval [k,N] on which a CM_L chain is not CM_F.
func (classes *Classes) placeInSpectrum(c *chain) {
	last, future := len(c.links)-1, c.future()
	// If the sequence is CM_F on [k+1,N], the first two steps decide about [k,N].
	// Singular noise needs longer to show in every component.
	window := 2
	if c.singular && c.thin() {
		const affordable = 100_000 // steps to spend beyond those
		window = max(c.dim()+2, affordable/last)
		classes.Unproved = window < last
	}
	from, earlier := 0, Verdict{}
	for k := last - 3; k >= 0 && from == 0; k-- {
		if v := c.markovGiven(k, min(k+window, last-1), future); !v.Holds {
			from, earlier = k+1, v
		}
	}
	// A dependence may be too faint to see in a window, and add up over many steps.
	if v := c.markovGiven(from, last-1, future); !v.Holds {
		from += sort.Search(last-2-from, func(i int) bool { return c.markovGiven(from+i, last-1, future).Holds })
		earlier = c.markovGiven(from-1, last-1, future)
	}
	classes.ReciprocalFrom, classes.Earlier = from, earlier
	if from > 0 {
		classes.Reciprocal = classes.Reciprocal.And(earlier)
	}
}

// IsCM tests whether s is [first,last]-CM: whether its states in that interval
// are Markov, given the one at the chosen end. An interval of fewer than three
// steps always is. A sequence with no origin is treated as by [Sequence.Classify].
func (s *Sequence) IsCM(first, last int, end End) (Verdict, error) {
	if err := checkInterval(first, last, s.Steps(), end); err != nil {
		return Verdict{}, err
	}
	c, err := s.chain()
	if err != nil {
		return Verdict{}, err
	}
	v := c.isCM(first, last, end)
	if math.IsNaN(v.Residual) {
		return Verdict{}, errUnbounded
	}
	return v, nil
}

func checkInterval(first, last, steps int, end End) error {
	if first < 0 || first > last || last > steps {
		return fmt.Errorf("[%d,%d] is not an interval within [0,%d]", first, last, steps)
	}
	return end.check()
}
