// Package evaluate compares predictors on the same tracks.
//
// A [Study] is made by [OnTracks] from recorded tracks, or by [MonteCarlo] from
// simulated ones. Each predictor sees a part of a track and forecasts what follows.
// Beside the given predictors a study always has these baselines:
//
//   - the last step, extrapolated;
//   - a constant-velocity Kalman filter;
//   - a straight line to the destination, if any predictor is told it.
//
// The last two are tuned for the least ADE on the very tracks that they are scored
// on, or on further runs of the simulation. That errs in their favour.
//
// [Study.Run] gives [Scores], which can be saved and merged, and [Scores.Result]
// gives each [Metric] with a 95% interval from resampling whole tracks. All but
// the timings are the same for any number of workers and shards.
package evaluate
