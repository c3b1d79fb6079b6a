package linalg

// Hermite returns the weights of cubic interpolation at the share s of an
// interval of length h. Row 0 gives the value and row 1 the slope, from the value
// and the slope at the start of the interval and then those at its end.
func Hermite(s, h float64) [2][4]float64 {
	r := 1 - s
	return [2][4]float64{
		{r * r * (1 + 2*s), h * s * r * r, s * s * (1 + 2*r), -h * s * s * r},
		{-6 * s * r / h, r * (r - 2*s), 6 * s * r / h, s * (s - 2*r)},
	}
}
