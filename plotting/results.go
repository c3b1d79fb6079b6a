package plotting

// A Space says what the coordinates of a result's points mean.
type Space struct {
	// Axes is the number of position axes, from 1 to 3. It is 0 for a model
	// whose states include no position.
	Axes int

	// Geographic says that X is longitude and Y latitude, in degrees. Z and
	// all covariances are in metres still, with x east and y north.
	Geographic bool
}

// A Point is a position in metres, or in degrees, at a time in seconds.
// Coordinates beyond the space's axes are ignored. NaN leaves a gap.
type Point struct {
	Time, X, Y, Z float64
}

// A Path is a series of points in order of time.
type Path []Point

// A Covariance holds the entries of a position's covariance that figures
// need, in square metres. It may be singular.
type Covariance struct {
	XX, XY, YY, ZZ float64
}

// An Estimate is a Gaussian density of position.
type Estimate struct {
	Point
	Cov Covariance
}

// A Role is the part that a place plays.
type Role int

// The roles of a place.
const (
	Destination Role = iota
	Waypoint
	Origin
	Radar // the site of the sensor
)

// A Place is an anchor of a journey, a candidate for its destination, or the
// site of a radar. Its Time is NaN if it has no fixed time.
type Place struct {
	Name string
	Role Role
	Estimate
}

// A Moment is the mean and standard deviation of a quantity at a time. A NaN
// in either leaves a gap.
type Moment struct {
	Time, Mean, SD float64
}
