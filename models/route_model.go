package models

import (
	"github.com/cmtraj/cmtraj/internal/gauss"
	"github.com/cmtraj/cmtraj/internal/linalg"
)

// routeCourse is a route at its median duration. With a = x[N] - Mean[N] as the
// anchor, the state is
//
//	x(t) = r(t) + D(t) a + Mean(t)
//
// where r is the reciprocal model that the motion induces between the ends, and
// D is what the route's Γ has beyond that of r.
type routeCourse struct {
	reciprocal *legs
	// knots holds [D Mean] at each knot.
	knots []linalg.Matrix
}

func (r *Route) course() (*routeCourse, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	motion, _ := r.motion()
	root, _ := linalg.Root(r.Ends)
	n, d := r.Mean.Dims()
	c := &routeCourse{newLegs(motion, []Waypoint{{Time: r.Duration}}), make([]linalg.Matrix, n)}
	c.reciprocal.within = c.reciprocal.induced
	c.reciprocal.start = Start{Mean: make([]float64, 2*d), Root: root.Dense()}
	for k := range c.knots {
		c.knots[k] = linalg.New(d, d+1)
		c.knots[k].Put(0, d, linalg.Column(r.Mean.RawRowView(k)))
	}
	if r.Gamma == nil {
		return c, nil
	}
	var step Step
	ends := linalg.New(2*d, d) // Γ of the stacked state at time 0
	ends.Put(0, 0, originOnEnd(&step.work, root))
	ends.Put(d, 0, step.work.Identity(d))
	for k := 1; k < n-1; k++ {
		if err := c.reciprocal.Step(&step, 0, r.Duration*float64(k)/float64(n-1)); err != nil {
			return nil, err
		}
		beyond := c.knots[k].Block(0, 0, d, d)
		beyond.Put(0, 0, linalg.View(r.Gamma[k]))
		beyond.AddMul(-1, linalg.View(step.Transition), ends)
	}
	return c, nil
}

// originOnEnd returns Γ[0], the regression of x[0] on x[N], from a root of their
// joint covariance.
func originOnEnd(w *linalg.Arena, root linalg.Matrix) linalg.Matrix {
	d := root.Rows / 2
	swapped := w.Zeros(2*d, root.Cols)
	swapped.Put(0, 0, root.Block(d, 0, d, root.Cols))
	swapped.Put(d, 0, root.Top(d))
	return gauss.Regress(w, swapped, d).Mean
}

// at returns [D Mean] at a time, by cubic Hermite interpolation.
func (c *routeCourse) at(w *linalg.Arena, t float64) linalg.Matrix {
	h := c.reciprocal.End() / float64(len(c.knots)-1)
	k := min(int(t/h), len(c.knots)-2)
	basis := linalg.Hermite(t/h-float64(k), h)
	out := w.Zeros(c.knots[k].Rows, c.knots[k].Cols)
	for i := range out.Rows {
		for j, weight := range basis[i%2] {
			linalg.Axpy(out.Row(i), weight, c.knots[k+j/2].Row(i-i%2+j%2))
		}
	}
	return out
}

// routeModel is a course whose clock runs at some rate.
type routeModel struct {
	*routeCourse
	start          Start
	duration, rate float64
}

func (c *routeCourse) lasting(duration float64) Model {
	m := &routeModel{routeCourse: c, duration: duration, rate: c.reciprocal.End() / duration}
	start := c.reciprocal.start.belief()
	d := start.Len() / 2
	start.Mean.Put(0, 0, c.knots[0].Block(0, d, d, 1))
	m.hasten(d, start.Mean, start.Root)
	m.start = startOf(start)
	return WithAfter(m, Stop, nil)
}

// hasten takes the first d rows of some matrices from the course's clock to the model's.
func (m *routeModel) hasten(d int, matrices ...linalg.Matrix) {
	for _, a := range matrices {
		for i := 1; i < d && a.Cols > 0; i += 2 {
			a.Block(i, 0, 1, a.Cols).Scale(m.rate)
		}
	}
}

func (m *routeModel) States() []string { return m.reciprocal.States() }
func (m *routeModel) Start() Start     { return m.start }
func (m *routeModel) End() float64     { return m.duration }

func (m *routeModel) Step(dst *Step, from, to float64) error {
	end := m.reciprocal.End()
	from, to = min(from*m.rate, end), min(to*m.rate, end)
	if err := m.reciprocal.Step(dst, from, to); err != nil {
		return err
	}
	w, step := &dst.work, dst.view()
	defer w.Release(w.Mark())
	d := step.Gain.Rows
	onState := step.Gain.Block(0, 0, d, d)
	shift := m.at(w, to)
	shift.AddMul(-1, onState, m.at(w, from))
	step.Gain.Block(0, d, d, d).Add(1, shift.Block(0, 0, d, d))
	step.Offset.Add(1, shift.Block(0, d, d, 1))
	for j := 1; j < d; j += 2 {
		onState.Block(0, j, d, 1).Scale(1 / m.rate)
	}
	m.hasten(d, step.Gain, step.Offset, step.Noise)
	return nil
}
