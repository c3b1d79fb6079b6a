package scenario

import (
	"math"
	"slices"

	"github.com/cmtraj/cmtraj/filter"
	"github.com/cmtraj/cmtraj/tracks"
)

// FollowTogether returns a follower for each track, which has already taken all
// of its fixes, and the estimates at those fixes. It returns nil unless the
// tracks are in metres and [filter.NewTrackers] can serve them. They must then
// be followed one at a time, which also tells what is wrong with any of them.
func (p *Predictor) FollowTogether(all []tracks.Track) ([]*Follower, *filter.BatchTracks) {
	if p.Geographic() || slices.ContainsFunc(all, func(t tracks.Track) bool { return len(t.Fixes) != len(all[0].Fixes) || len(t.Fixes) == 0 }) {
		return nil, nil
	}
	followers, fixes := make([]*Follower, len(all)), make([][]filter.Fix, len(all))
	for i, track := range all {
		zero, err := p.scenario.timeZero(track.Clock)
		if err != nil || track.Fixes[0].Empty() {
			return nil, nil
		}
		if math.IsNaN(zero) {
			zero = track.Fixes[0].Time
		}
		followers[i] = &Follower{predictor: p, clock: track.Clock, known: -1, zero: zero, time: track.Fixes[len(track.Fixes)-1].Time}
		fixes[i] = make([]filter.Fix, len(track.Fixes))
		for k := range track.Fixes {
			fix := &track.Fixes[k]
			if fixes[i][k] = (filter.Fix{Time: fix.Time - zero, Values: fix.Values[:len(p.positions)]}); !math.IsNaN(fix.SD) {
				return nil, nil
			}
		}
	}
	trackers, estimates, err := filter.NewTrackers(p.config, fixes)
	if err != nil {
		return nil, nil
	}
	for i, f := range followers {
		f.tracker = trackers[i]
	}
	return followers, estimates
}
