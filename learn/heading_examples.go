package learn

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/cmtraj/cmtraj/internal/heading"
	"github.com/cmtraj/cmtraj/internal/linalg"
	"github.com/cmtraj/cmtraj/internal/nn"
)

// headingWindow is Observe + Predict positions, one step apart.
type headingWindow struct {
	positions [][]float64
	// track is an index in the scene, and time that of the last observed position.
	track int
	time  float64
	near  []heading.Neighbour
}

// cut finds the length of a step and the windows, and holds out every fifth track that has any.
func (f *headingFitter) cut(given [][]Track) error {
	scenes := make([]headingScene, len(given))
	var all []Track
	for i, tracks := range given {
		scenes[i] = newHeadingScene(tracks, f.Geographic)
		all = append(all, scenes[i].tracks...)
	}
	err := f.admit(all)
	if errors.Is(err, ErrTooFew) {
		return f.tooFew(len(f.trips), len(all))
	} else if err != nil {
		return err
	}
	if f.axes < 2 {
		return errors.New("a heading needs tracks on 2 or 3 axes, but these have 1")
	}
	usual, wild := f.stepsOfTrips()
	if f.step = f.HeadingOptions.Dt; f.step == 0 {
		f.step = rounded(usual, 6)
	}
	f.training, f.heldOut = make([][]headingWindow, len(scenes)), make([][]headingWindow, len(scenes))
	for scene := range scenes {
		for i, track := range scenes[scene].tracks {
			windows, side := f.windows(track, i, wild), f.training
			if len(windows) == 0 {
				continue
			}
			if f.result.Tracks++; f.result.Tracks%MinTracks == 0 {
				side = f.heldOut
			}
			side[scene] = append(side[scene], windows...)
			f.result.Windows += len(windows)
			for _, w := range windows {
				f.stride += heading.Distance(w.positions[f.Observe-1], w.positions[f.Observe-2])
			}
		}
	}
	if f.result.Tracks < MinTracks || f.stride == 0 {
		return f.tooFew(f.result.Tracks, len(all))
	}
	f.stride /= float64(f.result.Windows)
	f.announce("finding the neighbours")
	for i, scene := range scenes {
		most := max(mostHeadingWindows/len(scenes), 1)
		f.training[i], f.heldOut[i] = evenly(f.training[i], most), evenly(f.heldOut[i], max(most/(MinTracks-1), 1))
		f.accompanied += scene.findNeighbours(heading.NewCrowd(f.step, f.reach()), f.Observe-1, f.training[i], f.heldOut[i])
	}
	f.spline, err = newHeadingSpline(f.Predict)
	return err
}

// stepsOfTrips returns the median time between fixes, and the speed beyond which a
// fix must be wild: many times that of the faster trips' faster steps.
func (f *headingFitter) stepsOfTrips() (interval, wild float64) {
	const fast, many = 0.9, 20
	var intervals, tops []float64
	for _, t := range f.trips {
		var speeds []float64
		for i, last := 1, 0; i < len(t.Times); i++ {
			if elapsed := t.Times[i] - t.Times[last]; elapsed > 0 && complete(t.Positions[i]) {
				intervals, speeds = append(intervals, elapsed), append(speeds, heading.Distance(t.Positions[i], t.Positions[last])/elapsed)
				last = i
			}
		}
		if top := quantile(speeds, fast); top > 0 {
			tops = append(tops, top)
		}
	}
	if wild = math.Inf(1); len(tops) > 0 {
		wild = many * quantile(tops, fast)
	}
	return quantile(intervals, 0.5), wild
}

func (f *headingFitter) tooFew(usable, all int) error {
	return fmt.Errorf("%w: %d of %d; a heading model needs at least %d that move and last for %d steps without a gap (observe %d, predict %d)",
		ErrTooFew, usable, all, MinTracks, f.Observe+f.Predict-1, f.Observe, f.Predict)
}

// windows resamples each part of a track that has no long gap and no wild step, and returns all its windows.
func (f *headingFitter) windows(track Track, index int, wild float64) (windows []headingWindow) {
	const longestGap, mostPerFix = 3.5, 4
	var history heading.Trail
	flush := func() {
		if n := len(history.Times); n >= 2 {
			steps := int(min((history.Times[n-1]-history.Times[0])/f.step+1e-3, float64(mostPerFix*n)))
			var positions [][]float64
			for k := range steps + 1 {
				positions = append(positions, history.At(history.Times[0]+float64(k)*f.step))
				if first := k + 1 - f.Observe - f.Predict; first >= 0 {
					windows = append(windows, headingWindow{positions: positions[first : k+1], track: index, time: history.Times[0] + float64(k-f.Predict)*f.step})
				}
			}
		}
		history = heading.Trail{}
	}
	for i, time := range track.Times {
		if !complete(track.Positions[i]) {
			continue
		}
		if n := len(history.Times); n > 0 {
			elapsed := time - history.Times[n-1]
			leaps := heading.Distance(track.Positions[i], history.Positions[n-1]) > wild*max(elapsed, f.step)
			if leaps {
				f.result.Leaps++
			}
			if leaps || elapsed > longestGap*f.step {
				flush()
			}
		}
		history.Add(time, track.Positions[i])
	}
	flush()
	return windows
}

// slow returns what is added to the length of a step to give the frame's unit.
func (f *headingFitter) slow() float64 { return rounded(0.7*f.stride, 4) }

// reach returns the distance within which neighbours count.
func (f *headingFitter) reach() float64 { return rounded(24*f.stride, 4) }

// The most windows that are kept, and the most examples that a network is made of them.
const mostHeadingWindows, mostHeadingExamples = 60_000, 160_000

// evenly returns at most n of the windows, evenly spaced.
func evenly(windows []headingWindow, n int) []headingWindow {
	some := make([]headingWindow, min(n, len(windows)))
	for i := range some {
		some[i] = windows[(2*i+1)*len(windows)/(2*len(some))]
	}
	return some
}

// headingExamples are windows as a network sees them.
type headingExamples struct {
	inputs nn.Matrix
	// residuals are the states at the anchors, less those of extrapolation.
	residuals [][]float64
	// units holds the unit of each one's frame, and noise the intensity that would
	// account for its distance from the path through its anchors.
	units, noise []float64
}

// examples takes equally many windows from each scene that has enough. Unless the
// seed is 0 it varies each, and so may take one many times.
func (f *headingFitter) examples(scenes [][]headingWindow, view heading.View, seed uint64) *headingExamples {
	const variants = 32
	e := &headingExamples{inputs: nn.Matrix{Columns: view.Inputs()}}
	scenes = slices.DeleteFunc(slices.Clone(scenes), func(windows []headingWindow) bool { return len(windows) == 0 })
	random := rand.New(rand.NewPCG(seed, 0))
	for _, windows := range scenes {
		n := len(windows)
		if seed != 0 {
			n = min(n*variants, max(mostHeadingExamples/len(scenes), 1))
		}
		for i := range n {
			w, past := windows[(2*i+1)*len(windows)/(2*n)], view.Past
			if seed != 0 && random.IntN(10) == 0 { // a track that has just begun
				past = 1 + random.IntN(past)
			}
			if seed != 0 {
				w = recast(w, windows, random)
			}
			if w.positions = w.positions[f.Observe-1-past:]; seed != 0 {
				w = f.vary(w, random)
			}
			f.addExample(e, view, w, past, seed != 0 && random.IntN(2) == 0)
		}
	}
	return e
}

// recast returns a window walked backwards, which leaves it no known neighbours, or among the
// neighbours of other windows too, as in a thicker crowd, or as it is. The shares are heuristics.
func recast(w headingWindow, others []headingWindow, random *rand.Rand) headingWindow {
	const backwards, crowded, mostOthers = 0.35, 0.6, 8
	if random.Float64() < backwards {
		w.positions, w.near = slices.Clone(w.positions), nil
		slices.Reverse(w.positions)
	}
	if random.Float64() < crowded {
		near := slices.Clone(w.near)
		for range 1 + random.IntN(mostOthers) {
			near = append(near, others[random.IntN(len(others))].near...)
		}
		w.near = heading.Nearest(near)
	}
	return w
}

// vary returns a window as it might be in another scene: up to half as fast again
// or as much slower, at times with a worse sensor, and at times alone.
func (f *headingFitter) vary(w headingWindow, random *rand.Rand) headingWindow {
	const mostNoise = 0.3 // strides
	scale, noise := math.Pow(1.5, 2*random.Float64()-1), 0.0
	if random.IntN(3) == 0 {
		noise = mostNoise * f.stride * random.Float64()
	}
	jitter := func(axis int) float64 {
		if axis == 2 || noise == 0 {
			return 0
		}
		return noise * random.NormFloat64()
	}
	var varied headingWindow
	values := make([]float64, len(w.positions)*f.axes)
	varied.positions = slices.Collect(slices.Chunk(values, f.axes))
	for k, position := range w.positions {
		for axis, v := range position {
			varied.positions[k][axis] = scale*(v-w.positions[0][axis]) + jitter(axis)
		}
	}
	if random.IntN(8) > 0 {
		varied.near = slices.Clone(w.near)
	}
	for i := range varied.near {
		n := &varied.near[i]
		for axis := range 2 {
			latest := jitter(axis)
			n.Velocity[axis] = scale*n.Velocity[axis] + (latest-jitter(axis))/f.step
			n.MeanVelocity[axis] = scale*n.MeanVelocity[axis] + (latest-jitter(axis))/(3*f.step)
		}
	}
	return varied
}

// addExample adds a window whose present is its position number past.
func (f *headingFitter) addExample(e *headingExamples, view heading.View, w headingWindow, past int, mirrored bool) {
	recent := slices.Clone(w.positions[:past+1])
	slices.Reverse(recent)
	frame := heading.At(recent, f.slow())
	if mirrored {
		frame = frame.Mirror()
	}
	future := linalg.New(f.Predict+1, f.axes)
	for k := range future.Rows {
		frame.AppendStep(future.Row(k)[:0], recent[0], w.positions[past+k])
	}
	residual, noise := f.spline.appendAnchors(make([]float64, 0, heading.Modes(f.axes)), future)
	floats.Sub(residual, heading.Extrapolate(frame.AppendStep(nil, recent[1], recent[0]), f.spline.waypoint, f.Predict))
	e.inputs.Data = view.AppendInputs(e.inputs.Data, frame, recent, w.near)
	e.residuals, e.units, e.noise = append(e.residuals, residual), append(e.units, frame.Unit), append(e.noise, noise)
}

// headingSpline finds the anchors of a path by least squares. Between anchors the
// mean of nearly constant velocity is a cubic.
type headingSpline struct {
	waypoint int
	// basis gives the position at each step from the anchors' positions and
	// velocities on one axis, and solve is its inverse.
	basis, solve linalg.Matrix
	// scatter is the sum over the steps of the variance about the cubics, for unit noise.
	scatter float64
}

func newHeadingSpline(steps int) (headingSpline, error) {
	// A slight pull of each velocity to the chord of its leg settles what few steps leave open.
	const pull = 0.01
	s := headingSpline{waypoint: (steps + 1) / 2}
	design := linalg.New(steps+1+4, 2*heading.Anchors)
	for leg, ends := range [][2]int{{0, s.waypoint}, {s.waypoint, steps}} {
		length := float64(ends[1] - ends[0])
		for k := ends[0]; k <= ends[1]; k++ {
			done := float64(k - ends[0])
			weights := linalg.Hermite(done/length, length)[0]
			copy(design.Row(k)[2*leg:], weights[:])
			s.scatter += math.Pow(done*(length-done)/length, 3) / 3
		}
		for end := range 2 {
			row := design.Row(steps + 1 + 2*leg + end)[2*leg:]
			row[0], row[2], row[2*end+1] = pull/length, -pull/length, pull
		}
	}
	var gram, solve mat.Dense
	gram.Mul(design.Dense().T(), design.Dense())
	s.basis = design.Top(steps + 1)
	err := solve.Solve(&gram, s.basis.Dense().T())
	s.solve = linalg.View(&solve)
	return s, err
}

// appendAnchors appends the states at the anchors of a path, which has a row for
// each step. It also returns the noise intensity that its misses amount to.
func (s *headingSpline) appendAnchors(dst []float64, path linalg.Matrix) ([]float64, float64) {
	anchors := linalg.New(2*heading.Anchors, path.Cols)
	anchors.AddMul(1, s.solve, path)
	for anchor := range heading.Anchors {
		for axis := range path.Cols {
			dst = append(dst, anchors.At(2*anchor, axis), anchors.At(2*anchor+1, axis))
		}
	}
	if s.scatter == 0 {
		return dst, 0
	}
	path.AddMul(-1, s.basis, anchors)
	return dst, linalg.Dot(path.Data, path.Data) / (s.scatter * float64(path.Cols))
}
