package models

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/linalg"
)

// SampleMoments is the mean and covariance of a set of runs at each time, in a
// form that can be saved and merged with those of other runs. The zero value has
// no runs.
type SampleMoments struct {
	runs, states int
	// shift is a point near the runs at each time. Working from it, runs that are
	// far from zero lose no digits.
	shift []float64
	// sums has for each time, for each state i, the sums over runs of the centred
	// products of x[i] and x[j] for j ≤ i, and then the mean of x[i] - shift[i].
	sums []float64
}

// productAt and meanAt return places among the sums of one time.
func productAt(i, j int) int { return talliesOf(i) + j }
func meanAt(i int) int       { return productAt(i, i+1) }

// Runs returns the number of runs.
func (m *SampleMoments) Runs() int { return m.runs }

// Gaussians returns the sample mean and covariance at each time. The covariance
// is the unbiased one, with the divisor Runs - 1, and is zero for a single run.
func (m *SampleMoments) Gaussians() []Gaussian {
	d := m.states
	all := make([]Gaussian, m.times())
	for k := range all {
		shift, sums := m.at(k)
		g := Gaussian{slices.Clone(shift), mat.NewSymDense(d, nil)}
		for i := range d {
			g.Mean[i] += sums[meanAt(i)]
			for j := range i + 1 {
				g.Cov.SetSym(i, j, sums[productAt(i, j)]/float64(max(m.runs-1, 1)))
			}
		}
		all[k] = g
	}
	return all
}

func (m *SampleMoments) times() int { return len(m.shift) / max(m.states, 1) }

func (m *SampleMoments) at(k int) (shift, sums []float64) {
	size := talliesOf(m.states)
	return m.shift[k*m.states:][:m.states], m.sums[k*size:][:size]
}

// reset makes m ready for the tallies of runs about the given shift.
func (m *SampleMoments) reset(runs, states int, shift []float64) {
	m.runs, m.states, m.shift = runs, states, append(m.shift[:0], shift...)
	m.sums = append(m.sums[:0], make([]float64, m.times()*talliesOf(states))...)
}

// centre turns tallies about the shift into the means and centred products.
func (m *SampleMoments) centre() {
	n := float64(m.runs)
	for k := range m.times() {
		_, sums := m.at(k)
		for i := range m.states {
			sum, products := sums[meanAt(i)], sums[productAt(i, 0):][:i+1]
			sums[meanAt(i)] = sum / n
			for j := range products {
				products[j] -= sum * sums[meanAt(j)]
			}
			if m.runs == 1 {
				clear(products)
			}
		}
	}
}

// Merge adds the runs of other, which must be at the same times, to those of m.
// The order of merging changes the result by rounding only.
func (m *SampleMoments) Merge(other *SampleMoments) error {
	switch {
	case other == nil || other.runs == 0:
		return nil
	case m.runs == 0:
		*m = SampleMoments{other.runs, other.states, slices.Clone(other.shift), slices.Clone(other.sums)}
		return nil
	case m.states != other.states || m.times() != other.times():
		return fmt.Errorf("cannot merge the moments of %d states at %d times with those of %d states at %d times",
			other.states, other.times(), m.states, m.times())
	}
	// Chan, Golub and LeVeque's update, which adds only semidefinite terms.
	share := float64(other.runs) / float64(m.runs+other.runs)
	weight := float64(m.runs) * share
	apart := make([]float64, m.states)
	for k := range m.times() {
		shift, sums := m.at(k)
		otherShift, otherSums := other.at(k)
		for i := range apart {
			at := meanAt(i)
			apart[i] = (otherShift[i] - shift[i]) + (otherSums[at] - sums[at])
			sums[at] += share * apart[i]
			for j := range i + 1 {
				sums[productAt(i, j)] += otherSums[productAt(i, j)] + weight*apart[i]*apart[j]
			}
		}
	}
	m.runs += other.runs
	return nil
}

// firstOverflow returns the index of the first time whose moments are not finite, or -1.
func (m *SampleMoments) firstOverflow() int {
	for k := range m.times() {
		if shift, sums := m.at(k); !linalg.Column(shift).Finite() || !linalg.Column(sums).Finite() {
			return k
		}
	}
	return -1
}

// momentsHeader begins the binary form, which is little-endian. The shifts and
// the sums follow it.
type momentsHeader struct {
	Magic         [8]byte
	Runs          int64
	States, Times uint32
}

var momentsMagic = [8]byte([]byte("cmtrajM1"))

// MarshalBinary returns m exactly, in a form that is the same on all machines.
func (m *SampleMoments) MarshalBinary() ([]byte, error) {
	header := momentsHeader{momentsMagic, int64(m.runs), uint32(m.states), uint32(m.times())}
	data, err := binary.Append(nil, binary.LittleEndian, header)
	if err != nil {
		return nil, err
	}
	return binary.Append(data, binary.LittleEndian, slices.Concat(m.shift, m.sums))
}

// UnmarshalBinary sets m from the result of [SampleMoments.MarshalBinary].
func (m *SampleMoments) UnmarshalBinary(data []byte) error {
	var h momentsHeader
	used, err := binary.Decode(data, binary.LittleEndian, &h)
	if err != nil || h.Magic != momentsMagic || h.Runs < 0 || h.States > 1<<12 {
		return errors.New("not saved sample moments")
	}
	d, data := int(h.States), data[used:]
	if want := 8 * int64(h.Times) * int64(d+talliesOf(d)); int64(len(data)) != want || (want == 0) != (h.Runs == 0) {
		return fmt.Errorf("the saved sample moments of %d runs have %d bytes of numbers, and should have %d", h.Runs, len(data), want)
	}
	numbers := make([]float64, len(data)/8)
	if _, err := binary.Decode(data, binary.LittleEndian, numbers); err != nil {
		return err
	}
	if !linalg.Column(numbers).Finite() {
		return errors.New("the saved sample moments are not finite")
	}
	*m = SampleMoments{int(h.Runs), d, slices.Clip(numbers[:int(h.Times)*d]), numbers[int(h.Times)*d:]}
	return nil
}
