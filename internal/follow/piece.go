package follow

import "math"

// piece is the forecast along one route: the rest of its mean path, at the
// track's pace, plus an offset that starts as the present one.
type piece struct {
	match     *Match
	weight    float64
	remaining float64

	// The induced offset is that of a damped motion's bridge to a loose end:
	// the present offset fades to the share kept, and the drift runs out over
	// the time constant memory and is taken back as far as the end is tight.
	drift                Vec
	kept, rejoin, memory float64
	runOut               float64 // the time for which the drift has counted, on arrival
	// own is the share of the offset that comes from the route's gains instead.
	own   float64
	gains *[gainTargets + 1]gain
	rate  Vec // of the offset, on the clock of the gains
	end   Vec
}

func (n *Network) pieceOf(m *Match, t *Tuning) piece {
	r := m.route
	usual := (1 - m.phase) * r.duration
	p := piece{match: m, remaining: n.remaining(m, t), rejoin: t[rejoin], memory: t[velocityMemory] * n.duration}
	rate := m.velocity.Plus(-usual/p.remaining, m.routeVelocity)
	p.kept = t[endFreedom] / (t[endFreedom] + p.remaining/n.duration)
	p.drift = rate.Plus((1-p.kept)/p.remaining, m.offset).Times(t[velocityShare])
	p.runOut = p.driftTime(p.remaining)
	if r.gains != nil {
		k := nearestOrigin(m.phase)
		p.own, p.gains = r.tracks/(r.tracks+t[trust]), &r.gains[k]
		p.rate = rate.Times(p.remaining / ((1 - originPhase(k)) * r.duration))
	}
	p.end = p.along(1)
	return p
}

// remaining returns the median time to the end of a match's route.
func (n *Network) remaining(m *Match, t *Tuning) float64 {
	usual := (1 - m.phase) * m.route.duration
	const shortest = 0.3 // no short cut saves more than this leaves
	time := max(usual+(1-m.punctual)*t[detour]*m.detour, shortest*usual)
	pace := t[presentPace]*m.speed[0] + t[recentPace]*m.speed[1] + t[coursePace]*m.speed[2]
	pace = pace/(1+t[paceFade]*time/n.duration) + t[paceBias]

	// Ordinary traffic returns towards the usual pace. A track that is steadily
	// faster or slower than nearly all of it is of another kind, and will not.
	steady := m.SteadyPace()
	const ramp = 0.5
	unusual := clamp((max(steady/t[Fast], -steady/t[Slow])-1)/ramp, 0, 1)
	pace += unusual * (m.speed[1] - pace)
	const mostPace = 3 // twenty times
	return time * math.Exp(-(1-m.punctual)*clamp(pace, -mostPace, mostPace))
}

// driftTime is the integral over h seconds of a velocity that decays. The
// hyperbola has the exponential's slope and limit, at a fraction of the cost.
func (p *piece) driftTime(h float64) float64 {
	return h * p.memory / math.Sqrt(h*h+h*p.memory+p.memory*p.memory)
}

// at returns the position h seconds ahead.
func (p *piece) at(h float64) Vec {
	if h >= p.remaining {
		return p.end
	}
	return p.along(h / p.remaining)
}

// along returns the position after the share s of the time that remains.
func (p *piece) along(s float64) Vec {
	m := p.match
	lost := 1 - p.kept
	offset := m.offset.Times(1-lost*s*(1+p.rejoin*(1-s))).Plus(p.driftTime(s*p.remaining)-lost*s*p.runOut, p.drift)
	if p.gains != nil {
		j, f := between(len(p.gains), s)
		offset = offset.Times(1-p.own).
			Plus(p.own*(1-f), p.gains[j].times(m.offset, p.rate)).
			Plus(p.own*f, p.gains[j+1].times(m.offset, p.rate))
	}
	return m.route.path.at(m.phase+s*(1-m.phase)).Plus(1, offset)
}
