package filter

import (
	"math"

	lru "github.com/hashicorp/golang-lru/v2"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// gate rejects wild fixes, and tells a real jump from them: after a jump the
// rejected fixes agree with each other. To see that, each one starts a shadow
// filter from a flat state, which lives for as long as the next ones pass its gate.
type gate struct {
	// limit[n] is the largest NIS that passes with n degrees of freedom.
	limit   []float64
	shadows []shadow
	// streak counts the fixes rejected since the last accepted one.
	streak int
}

type shadow struct {
	kalman
	fixes int
}

const (
	// JumpFixes is the least number of rejected fixes that must agree on a [Jump].
	JumpFixes = 3
	// longestStreak is the number of rejections after which they need not agree:
	// it is then the model that is wrong.
	longestStreak = 10
)

// gateLimits holds the limits of each gate that has been asked for, since quantiles are slow.
var gateLimits, _ = lru.New[[2]float64, []float64](16) // it refuses only a size below 1

func newGate(probability float64, values int) *gate {
	key := [2]float64{probability, float64(values)}
	limit, ok := gateLimits.Get(key)
	if !ok {
		limit = make([]float64, 1+values)
		for dof := 1; dof < len(limit); dof++ {
			limit[dof] = distuv.ChiSquared{K: float64(dof)}.Quantile(probability)
		}
		gateLimits.Add(key, limit)
	}
	return &gate{limit: limit}
}

func (g *gate) passes(v gauss.Innovation) bool { return v.Squared <= g.limit[v.Dof] }

func (g *gate) reset() { g.shadows, g.streak = g.shadows[:0], 0 }

// reject takes a rejected fix, with the filter predicted to its time. If the
// object has jumped, it returns the event that restarts the filters.
func (g *gate) reject(w *workspace, s *sensor, fix *Fix, predicted *kalman) (*event, error) {
	g.streak++
	var fresh shadow
	fresh.assign(predicted)
	fresh.forget(w)
	all := append(g.shadows, fresh)
	g.shadows = all[:0]
	for _, sh := range all {
		if err := sh.advance(w, fix.Time); err != nil {
			return nil, err
		}
		tested := sh.belief.Proper()
		if m, ok := s.observation(w, fix, &sh.belief); ok {
			if !g.passes(sh.belief.Observe(&w.Arena, m)) && g.streak < longestStreak {
				continue
			}
			sh.fixes++
		}
		if tested && sh.fixes >= JumpFixes {
			state := sh.belief.Part(0, sh.states)
			return &event{time: fix.Time, Map: gauss.Map{Gain: linalg.New(sh.states, 0), Offset: state.Mean, Noise: state.Root}, restart: true}, nil
		}
		if len(g.shadows) < longestStreak {
			g.shadows = append(g.shadows, sh)
		}
	}
	return nil, nil
}

// forget makes the state flat.
func (sh *shadow) forget(w *workspace) {
	sh.belief.Advance(&w.Arena, gauss.Map{Gain: w.Zeros(sh.states, 0)})
	sh.belief.Flat = linalg.New(sh.belief.Len(), sh.states)
	sh.belief.Flat.Put(0, 0, w.Identity(sh.states))
}

// admits reports whether the free motion, or any likely hypothesis, finds an
// observation within the gate. A hypothesis may expect a turn or a stop that the
// free motion does not.
func (t *Tracker) admits(w *workspace, e *event) (bool, gauss.Innovation, error) {
	const likely = 1e-3
	best := t.predicted.belief.Test(&w.Arena, e.Map)
	for i, p := range t.probability {
		if t.gate.passes(best) || p < likely || !t.determined() {
			continue
		}
		hypotheses, err := t.pool.hypotheses(w, i, false, likely/p)
		if err != nil {
			return false, best, err
		}
		for k := range hypotheses {
			if c := &hypotheses[k]; p*c.weight >= likely && !t.gate.passes(best) {
				w.spare.assign(&c.kalman)
				if err := w.spare.advance(w, e.time); err != nil {
					return false, best, err
				}
				if v := w.spare.belief.Test(&w.Arena, e.Map); v.Squared < best.Squared || math.IsNaN(best.Squared) {
					best = v
				}
			}
		}
	}
	return t.gate.passes(best), best, nil
}
