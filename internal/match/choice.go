package match

// ChoiceFeatures is the number of features by which a destination is chosen.
const ChoiceFeatures = 20

// Features returns those of the destination of an uncorrected forecast, for a
// conditional logit (McFadden 1974). The first is the matcher's own log weight. The
// others need no route to pass near the track, as one may come from a new origin.
func (f *Forecast) Features(t *History) (features [ChoiceFeatures]float64) {
	n, destination := f.network, f.Components[0].match.Destination
	length, end := n.Length(), n.ends[destination]
	toEnd, whole := end.Minus(t.Position), end.Minus(t.origin)
	near := toEnd.Norm() + 0.01*length
	all := append(features[:0], f.LogWeight, quickLog(n.Weights[destination]), quickLog(1+f.Misfit), quickLog(near/length), quickLog(f.Remaining/n.duration+moment))
	recent, _ := t.average(0)
	course, _ := t.average(1)
	for _, velocity := range [...]Vec{t.Velocity, recent, course} {
		b := n.bearingOf(velocity)
		aside := b.heading.Norm() - b.heading.Dot(toEnd)/near // about half the square of the angle
		all = append(all, aside, quickLog(1+aside/0.01))
	}
	// What slows down, or turns, is likelier to be near its end.
	closeness, slowing := 1/(1+square(near/(0.15*length))), quickLog(n.bearingOf(t.Velocity).speed/n.bearingOf(course).speed)
	speed := quickLog(n.bearingOf(recent).speed / n.speed)
	detour := max(near+t.Position.Minus(t.origin).Norm()-whole.Norm(), 0) / length
	all = append(all, detour, quickLog(1+detour/0.02), closeness, closeness*slowing, closeness*speed, quickLog(near/length)*speed)
	copy(features[len(all):], []float64{
		f.LogWeight * min(t.elapsed/n.duration, 1), quickLog(whole.Norm()/length + 0.05), n.bearingOf(t.Velocity).heading.Dot(n.bearingOf(f.Position(f.Remaining / 8).Minus(t.Position).Times(8 / f.Remaining)).heading),
	})
	return features
}

// Utility returns the log weight of the destination of an uncorrected forecast, given
// the opinion from [Network.Classify].
func (f *Forecast) Utility(t *History, o *Opinion) float64 {
	if f.network.Choice == nil || t.rest.Stopped {
		return f.LogWeight
	}
	utility := 0.0
	if c := f.network.Classifier; c != nil {
		utility = c.Weight * o.Of(c.Outputs[f.Components[0].match.Destination])
	}
	for i, feature := range f.Features(t) {
		utility += f.network.Choice[i] * feature
	}
	return utility
}
