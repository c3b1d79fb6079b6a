package follow

import "math"

// Outlook is the forecast from a set of matches: a weighted mixture of pieces of
// routes. The zero value is ready for [Outlook.Reset].
type Outlook struct {
	// LogWeight is the total weight of the matches, and Misfit the least among them.
	LogWeight, Misfit float64
	// Remaining is the expected time to the arrival: the weighted geometric mean
	// over the routes, which the odd track that lingered does not drag along.
	Remaining float64

	network *Network
	tuning  *Tuning
	pieces  []piece
	// logVariance is that of the logarithm of the time that remains, among the pieces.
	logVariance float64
}

// faint is the log weight, below the best, at which a match has faded out of a forecast.
const faint = -6

// Reset makes o the forecast from some weighed matches, at least one. It keeps
// pointers to the matches and the tuning.
func (o *Outlook) Reset(n *Network, t *Tuning, matches []Match) {
	*o = Outlook{network: n, tuning: t, pieces: o.pieces[:0], Misfit: math.Inf(1)}
	best := math.Inf(-1)
	for i := range matches {
		best, o.Misfit = max(best, matches[i].LogWeight), min(o.Misfit, matches[i].Misfit)
	}
	total := 0.0
	for i := range matches {
		if below := matches[i].LogWeight - best; below > faint {
			p := n.pieceOf(&matches[i], t)
			p.weight = math.Exp(below) - math.Exp(faint)
			o.pieces, total = append(o.pieces, p), total+p.weight
		}
	}
	var mean, second float64
	for i := range o.pieces {
		p := &o.pieces[i]
		p.weight /= total
		logTime := math.Log(p.remaining)
		mean, second = mean+p.weight*logTime, second+p.weight*logTime*logTime
	}
	o.LogWeight, o.Remaining, o.logVariance = best+math.Log(total), math.Exp(mean), max(second-mean*mean, 0)
}

// LogVariance returns the variance of the logarithm of the time that remains, as
// far as the routes disagree on it. [PaceSpread] comes on top.
func (o *Outlook) LogVariance() float64 { return o.logVariance }

// Last returns the time after which the forecast no longer changes.
func (o *Outlook) Last() float64 {
	last := 0.0
	for i := range o.pieces {
		last = max(last, o.pieces[i].remaining)
	}
	return last * math.Exp(o.tuning[PaceSpread])
}

// Position returns the mean position h seconds ahead.
func (o *Outlook) Position(h float64) Vec {
	var mean Vec
	for i := range o.pieces {
		mean = mean.Plus(o.pieces[i].weight, o.pieces[i].at(h))
	}
	return mean
}
