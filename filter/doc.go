// Package filter estimates where an object is, where it is going and when it
// will arrive, from fixes that come one at a time.
//
// A [Tracker] follows one object. It weighs hypotheses, each of which is one
// destination reached at one time, and reports their mixture:
//
//   - With an origin, each hypothesis has a Kalman filter on the state stacked
//     with its anchors.
//   - With no origin, one filter serves them all. A destination with mean d and
//     covariance Σ, reached at time T, has the weight
//     prior × N(d; H m[T|k], H P[T|k] H' + Σ), where m and P are the free
//     motion's prediction. The start is exactly diffuse.
//
// Covariances are carried as square roots, and are never inverted or subtracted.
// So singular noise, exact sensors and exactly known anchors need no special care.
//
// Times are seconds on the model's clock, which starts at 0, and positions are
// metres. Package scenario adds clocks, latitude and longitude, and live feeds.
package filter
