package scenario

import (
	"errors"
	"strings"
	"testing"
)

// transit is the scenario that the tests spoil. Its lines are numbered at the right.
const transit = `title = "Transit"        # 1
[time]                   # 2
steps = 40               # 3
dt = 10                  # 4
[motion]                 # 5
q = 0.05                 # 6
[origin]                 # 7
position = [0, 0]        # 8
position_sd = 30         # 9
velocity = [7, 1]        # 10
velocity_sd = 2          # 11
[[waypoint]]             # 12
name = "a"               # 13
step = 10                # 14
position = [700, 200]    # 15
position_sd = 20         # 16
[[waypoint]]             # 17
name = "b"               # 18
step = 25                # 19
position = [1800, 300]   # 20
position_sd = 21         # 21
[destination]            # 22
position = [3000, 0]     # 23
position_sd = 10         # 24
[sensor]                 # 25
sd = 5                   # 26
`

// spoil replaces the first old in transit by new, or appends new if old is empty.
func spoil(t *testing.T, old, new string) []byte {
	t.Helper()
	if old == "" {
		return []byte(transit + new)
	}
	if !strings.Contains(transit, old) {
		t.Fatalf("the scenario has no %q", old)
	}
	return []byte(strings.Replace(transit, old, new, 1))
}

func checkError(t *testing.T, err error, place, cause string) {
	t.Helper()
	if _, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(err.Error(), place) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got  %v\nwant %s ... %s", err, place, cause)
	}
}

func TestFaultsAreReportedWhereTheyStand(t *testing.T) {
	const correlation = "[[correlation]]\n"
	for _, c := range []struct{ old, new, place, cause string }{
		{"position_sd = 21", "postion_sd = 21", "21: waypoint.postion_sd", "the nearest is waypoint.position_sd"},
		{"position_sd = 21", "latitude = 21", "21: waypoint.latitude", "the nearest is waypoint.lat"},
		{"[sensor]", "[Sensors]", "25: Sensors", "the nearest is sensor"},
		{"", "runs = 5", "27: sensor.runs", "runs belongs in [simulate]"},
		{"[time]", "[[time]]", "2: time", "one table"},
		{`title = "Transit"`, "format = 2\nnovel = 1", "1: format", "newer version"},
		{`title = "Transit"`, "title = 3", "1: title", "text in quotes"},
		{"q = 0.05", "q = 0,05", "6:", "not valid TOML"},
		{"q = 0.05", "q = 0.05\nq = 1", "7:", "already been defined"},
		{"q = 0.05", "q = nan", "6: motion.q", "not nan"},
		{"q = 0.05", "q = inf", "6: motion.q", "not inf"},
		{"q = 0.05", "q = -1", "6: motion.q", "0 or more"},
		{"q = 0.05", `q = "0.05"`, "6: motion.q", `not "0.05"`},
		{"q = 0.05", "q = [1, 2, 3]", "6: motion.q", "makes 2, but has 3"},
		{"q = 0.05", "q = []", "6: motion.q", "empty"},
		{"q = 0.05", "", "5: motion.q", "is missing"},
		{"q = 0.05", "q = 0", "12: waypoint", "cannot be reached"},
		{"q = 0.05", "q = 1\ntau = 3", "7: motion.tau", `"damped", not "ncv"`},
		{"q = 0.05", "q = 1\nmodel = \"cv\"", "7: motion.model", `"ncv", "nca"`},
		{"q = 0.05", "q = 1\nmodel = \"turn\"", "5: motion.turn_rate", "is missing"},
		{"q = 0.05", "q = 1\nmodel = \"nca\"", "8: origin.acceleration", "whole state"},
		{"q = 0.05", "q = 1\nmodel = \"random-walk\"", "11: origin.velocity", "which is x, y"},
		{"q = 0.05", "model = \"custom\"\nstates = [\"x\", \"time\"]", "7: motion.states", "another column"},
		{"q = 0.05", "model = \"custom\"\nstates = [\"x\", \"y\"]\ntransition = [[1, 0], [1]]", "8: motion.transition", "but 1 in row 2"},
		{"steps = 40", "steps = 40.5", "3: time.steps", "whole number"},
		{"steps = 40", "steps = 1e9", "3: time.steps", "limit of 1000000"},
		{"steps = 40", "", "22: destination.arrival", "time.steps"},
		{"dt = 10", "dt = 0", "4: time.dt", "above 0"},
		{"dt = 10", "dt = 10\nstart = 12:00:00", "5: time.start", "a date such as"},
		{"position = [0, 0]", "position = [0, 0, 0, 0]", "8: origin.position", "1, 2 or 3 axes"},
		{"position = [0, 0]", "position = [0, 1e200]", "8: origin.position", "limit"},
		{"position = [1800, 300]", "position = [1800]", "20: waypoint.position", "makes 2, but has 1"},
		{"position = [3000, 0]", "lat = 50\nlon = 1", "23: destination.lat", "is in metres"},
		{"position = [0, 0]", "lat = 50\nlon = 1", "16: waypoint.position", "is geographic"},
		{"position = [0, 0]", "lat = 95\nlon = 1", "8: origin.lat", "-90 to 90"},
		{"position_sd = 10", "", "22: destination.position_sd", "0 means exactly known"},
		{"position_sd = 10", "position_sd = 10\nvelocity_sd = 1", "25: destination.velocity_sd", "destination.velocity is not"},
		{"position_sd = 10", "cov = 0.1", "24: destination.cov", "list of rows"},
		{"position_sd = 10", "cov = [1, 2]", "24: destination.cov", "list of rows"},
		{"position_sd = 10", "cov = [[1, 2], [2, 1]]", "24: destination.cov", "x and y have correlation 2"},
		{"position_sd = 10", "cov = [[1, 0.5], [0, 1]]", "24: destination.cov", "not symmetric"},
		{"position_sd = 10", "cov = [[-1, 0], [0, 1]]", "24: destination.cov", "negative variance"},
		{"position_sd = 10", "cov = [[1]]", "24: destination.cov", "must be 2×2"},
		{"position_sd = 10", "position_sd = 10\narrival = 400", "25: destination.arrival", "time.steps"},
		{"position_sd = 10", "position_sd = 10\nprior = 0", "25: destination.prior", "at least one"},
		{"position_sd = 10", "position_sd = 10\narrival = { sped = 1 }", "25: destination.arrival.sped", "arrival.speed"},
		{"step = 25", "step = 5", "19: waypoint.step", "not after the waypoint before it"},
		{"step = 25", "time = 400", "19: waypoint.time", "not before the arrival"},
		{`name = "b"`, `name = "a"`, "18: waypoint.name", "t.toml:13"},
		{`name = "b"`, `name = "origin"`, "18: waypoint.name", "means the origin"},
		{"sd = 5", "sd = 5\ngate = 1", "27: sensor.gate", "between 0 and 1"},
		{"sd = 5", "range_sd = 5", "26: sensor.range_sd", `type = "radar"`},
		{"sd = 5", "type = \"radar\"\nrange_sd = 5\nbearing_sd = 1", "25: sensor.site", "is missing"},
		{"", "[model]\nclass = \"cml\"", "28: model.class", `use class "waypoints"`},
		{"", "[model]\nsteering = [1, 2]", "28: model.steering", `use class "cml-waypoint"`},
		{"", "[model]\nfile = \"absent.json\"", "28: model.file", "absent.json"},
		{"", correlation + `between = ["a", "orign"]`, "28: correlation.between", `the nearest is "origin"`},
		{"", correlation + "between = [\"a\", \"b\"]\nrho = 1.5", "29: correlation.rho", "-1 to 1"},
		{"", correlation + "between = [\"a\", \"b\"]\ncov = [[1e4, 0], [0, 0]]", "29: correlation.cov", "too strong"},
		{"", "x = " + strings.Repeat("[", 1e5), "27:", "nested"},
	} {
		_, err := Parse("t.toml", spoil(t, c.old, c.new))
		checkError(t, err, "t.toml:"+c.place, c.cause)
	}
}

func TestLinesAreNotMisledByStringsOrComments(t *testing.T) {
	const text = `title = """
[motion] # "not" a table
q = ""[1""""
time.dt = 1   # [ it's "
destination = [
  { name = 'a = \', position = [0], position_sd = 1, arrival = 5 },  # ]
]
[ "motion" ]
'q' = -1
`
	_, err := Parse("t.toml", []byte(text))
	checkError(t, err, "t.toml:9: motion.q", "0 or more")
}

func TestBadSettingsAreNamed(t *testing.T) {
	for setting, cause := range map[string]string{
		"motion.q":             "KEY=VALUE",
		"motion.qq=1":          "the nearest is motion.q",
		"motoin.q=1":           "the nearest is motion",
		"motion.qq=":           "the nearest is motion.q",
		"motion.q=fast":        `not "fast"`,
		"motion.q.x=1":         "is one value",
		"waypoint.0.step=3":    "counted from 1",
		"waypoint.c.step=3":    `the names "a", "b"`,
		"origin.position.3=1":  "it has 2",
		"model.class=cmf":      `use class "waypoints"`,
		"simulate.runs=1e13":   "limit",
		"motion.q=1\ntitle=''": "must be a number",
	} {
		_, err := Parse("t.toml", []byte(transit), setting)
		checkError(t, err, "t.toml: with "+setting+": ", cause)
	}
}

func TestLoadSaysWhatItCouldNotFind(t *testing.T) {
	_, err := Load("fligth")
	checkError(t, err, "fligth: ", "the nearest is flight")
	_, err = Load("flight.toml")
	checkError(t, err, "flight.toml: ", "write just flight")
	_, err = Parse("t.toml", nil)
	checkError(t, err, "t.toml: ", "empty")
}
