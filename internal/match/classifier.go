package match

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/internal/nn"
)

// CourseInputs is the number of a classifier's inputs.
const CourseInputs = 8 + 4*(1+len(memories))

// Classifier tells the destination from a track's course alone. The logit takes its
// opinion as one more feature: a stacked generalisation (Wolpert 1992).
type Classifier struct {
	Network *nn.Network
	// Outputs holds the index of the output for each destination of the routes.
	Outputs []int
	// Weight is its coefficient in the logit.
	Weight float64
}

// Course appends what a classifier sees of a track, in units of the typical journey.
func (n *Network) Course(dst []float32, t *History) []float32 {
	position, origin := t.Position.Minus(n.centre).Times(1/n.Length()), t.origin.Minus(n.centre).Times(1/n.Length())
	dst = appendInputs(dst, position.X, position.Y, position.Z, origin.X, origin.Y, origin.Z, t.elapsed/n.duration, quickLog(t.elapsed/n.duration+moment))
	for _, velocity := range t.velocities() {
		b := n.bearingOf(velocity)
		dst = appendInputs(dst, b.heading.X, b.heading.Y, b.heading.Z, quickLog(b.speed/n.speed))
	}
	return dst
}

// appendInputs bounds the values, which keeps a wild track finite.
func appendInputs(dst []float32, values ...float64) []float32 {
	const most = 20
	for _, v := range values {
		dst = append(dst, float32(clamp(v, -most, most)))
	}
	return dst
}

// familiarity falls from 1 to 0 as inputs become unlike all that a network has seen. It is a heuristic.
func familiarity(network *nn.Network, inputs []float32) float64 {
	const unlike = 25 // standard deviations
	return clamp(2-2*network.Novelty(inputs)/unlike, 0, 1)
}

// Opinion is what a classifier says of one course. The zero value says nothing.
type Opinion struct {
	course [CourseInputs]float32
	// logits are the network's outputs, and total the logarithm of the sum of their exponentials.
	logits          []float32
	total, familiar float64
}

// Ask makes o a network's opinion of a course.
func (o *Opinion) Ask(network *nn.Network, course []float32) {
	o.logits = slices.Grow(o.logits[:0], network.Outputs())[:network.Outputs()]
	network.Apply(o.logits, course)
	best, sum := slices.Max(o.logits), 0.0
	for _, logit := range o.logits {
		if logit-best > -12 {
			sum += math.Exp(float64(logit - best))
		}
	}
	if o.total, o.familiar = float64(best)+quickLog(sum), familiarity(network, course); math.IsNaN(o.total) { // damaged weights
		o.familiar = 0
	}
}

// Of returns the log probability of an output. It has a floor, so that the classifier alone rules out nothing.
func (o *Opinion) Of(output int) float64 {
	const least = 1e-4
	if o.familiar == 0 {
		return 0
	}
	return o.familiar * quickLog(math.Exp(float64(o.logits[output])-o.total)+least)
}

// Classify makes o the opinion of the network's classifier, if it has one and the track is under way.
func (n *Network) Classify(o *Opinion, t *History) {
	if o.familiar = 0; n.Classifier != nil && !t.rest.Stopped {
		o.Ask(n.Classifier.Network, n.Course(o.course[:0], t))
	}
}
