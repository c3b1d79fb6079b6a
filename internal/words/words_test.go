package words

import "testing"

func TestCount(t *testing.T) {
	for want, got := range map[string]string{
		"1 fix": Count(1, "fix"), "0 fixes": Count(0, "fix"), "999 runs": Count(999, "run"),
		"1,234,567 rows": Count(1234567, "row"), "-100": Number(-100), "-1,000": Number(-1000),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
