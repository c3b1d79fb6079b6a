package match

import "math"

// memories are the time constants of a history's averages, as shares of the typical
// duration. The first two are the recent past and the course so far.
var memories = [...]float64{1.0 / 15, 1.0 / 2, 1.0 / 50, 1.0 / 6}

// Rest says for how long a track has been at rest. The zero value is on the move.
type Rest struct {
	Time float64
	// Stopped means that the rest is a stop, from which the journey has yet to begin.
	Stopped bool
}

// History sums up a track's past. The zero value has seen nothing.
type History struct {
	Position, Velocity Vec

	started bool
	origin  Vec
	// elapsed is the time under way, which leaves out the time lost in waits.
	time, elapsed, lost float64
	// rest is the present one, less any time that counts as an ordinary halt.
	rest Rest
	past [len(memories)]fading
	// due holds, for each route, the time under way from which it is to be matched again.
	due []float32
}

// fading holds the integrals over the past, with a fading weight, of 1, of the
// age, and of the displacement from then to now.
type fading struct {
	weight, age float64
	moved       Vec
}

// Extend adds the estimate of the state at a time, which must not precede the
// last. Its velocity matters only if the history is matched before it is extended again.
func (n *Network) Extend(t *History, time float64, state []float64, rest Rest) {
	position, velocity := VecOf(state, 2), VecOf(state[1:], 2)
	if !t.started || rest.Stopped {
		*t = History{started: true, origin: position, time: time, Position: position, rest: rest}
	}
	// A wait is known only some time after it began, so the clock may have to go back.
	h, step := time-t.time, position.Minus(t.Position)
	if !rest.Stopped {
		rest.Time = max(rest.Time-n.Halt, 0)
		h = max(h-max(rest.Time-t.rest.Time, 0), -t.elapsed)
		t.lost += time - t.time - h
	}
	for i := range t.past {
		f, tau := &t.past[i], memories[i]*n.duration
		h := max(h, -2*tau)
		keep := math.Exp(-h / tau)
		weight := tau * (1 - keep)
		age := tau * (weight - h*keep)
		if f.moved = f.moved.Plus(f.weight, step).Times(keep); h > 0 {
			f.moved = f.moved.Plus(age/h, step)
		}
		f.age, f.weight = (f.age+f.weight*h)*keep+age, f.weight*keep+weight
		if !(f.age > 1e-12*tau*tau && f.weight > 0) {
			*f = fading{}
		}
	}
	t.Position, t.Velocity, t.time, t.rest = position, velocity, time, rest
	t.elapsed += h
}

// average returns the mean velocity over one of the memories, and the mean age
// of that memory.
func (t *History) average(i int) (velocity Vec, age float64) {
	f := t.past[i]
	if f.age == 0 {
		return t.Velocity, 0
	}
	return f.moved.Times(1 / f.age), f.age / f.weight
}

// velocities returns the present velocity, and then its mean over each memory.
func (t *History) velocities() (all [1 + len(memories)]Vec) {
	all[0] = t.Velocity
	for i := range memories {
		all[1+i], _ = t.average(i)
	}
	return all
}

// Elapsed returns the time under way.
func (t *History) Elapsed() float64 { return t.elapsed }

// Rematch makes every route due, as after a jump.
func (t *History) Rematch() { clear(t.due) }
