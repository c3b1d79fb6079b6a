package filter

import (
	"gonum.org/v1/gonum/stat/distuv"
)

// Summary tells how a track has gone so far.
type Summary struct {
	// Fixes counts all fixes; Empty, Rejected and Jumps those with that [Status].
	Fixes, Empty, Rejected, Jumps int
	// LogLikelihood is the log density of the used fixes. With no origin it is
	// conditional on those that determined the state.
	LogLikelihood float64
	// NIS and Dof are the sums over the used fixes.
	NIS float64
	Dof int
	// Lost means that from LostAt no destination fitted any more, so that the
	// tracker went on in free motion.
	Lost   bool
	LostAt float64
}

// Summary returns the totals over the fixes so far.
func (t *Tracker) Summary() Summary { return t.summary }

func (s *Summary) add(out Outcome) {
	s.Fixes++
	switch out.Status {
	case Empty:
		s.Empty++
	case Rejected:
		s.Rejected++
	case Jump:
		s.Jumps++
	case Used:
		s.LogLikelihood += out.LogLikelihood
		s.NIS += out.NIS
		s.Dof += out.Dof
	}
}

// Misfit reports whether the innovations are clearly too large for the model:
// more than twice what it expects in the mean square, which chance would give
// less than once in a million tracks.
func (s Summary) Misfit() bool {
	dof := float64(s.Dof)
	return s.Dof > 0 && s.NIS > 2*dof && (s.NIS > 100*dof || distuv.ChiSquared{K: dof}.Survival(s.NIS) < 1e-6)
}
