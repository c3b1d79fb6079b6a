package scenario

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

const listHeading = "time.dt = 10\nmotion.q = 0.1\n"

// loadList loads a scenario whose destinations are the given table's.
func loadList(t *testing.T, table string, settings ...string) (*Scenario, string, error) {
	t.Helper()
	folder := t.TempDir()
	path := filepath.Join(folder, "ports.csv")
	if err := os.WriteFile(path, []byte(table), 0o666); err != nil {
		t.Fatal(err)
	}
	const defaults = "[destination]\nfile = 'ports.csv'\nposition_sd = 15\narrival = { speed = 5, spread = 0.2 }"
	s, err := Parse(filepath.Join(folder, "t.toml"), []byte(listHeading+defaults), settings...)
	return s, path, err
}

func TestListsEqualTheirDestinationsWrittenOut(t *testing.T) {
	const metres = `destination = [
  { name = "007", position = [900.5, 700], prior = 2, position_sd = 15, arrival = { speed = 5, spread = 0.2 } },
  { name = "Århus, east", position = [1200, 50], position_sd = [3, 4], arrival = { speed = 7, spread = 0.2 } },
]`
	const degrees = `destination = [
  { name = "a", lat = 50.5, lon = -1, alt = 1000, position_sd = 15, arrival = { earliest = 10, latest = 90 }, after = "continue" },
  { name = "b", lat = 51, lon = 2, alt = 0, position_sd = 15, arrival = [40, 50] },
]`
	for table, written := range map[string]string{
		"name,x,y,prior,position_sd,speed\n007,900.5,700,2,,\n\"Århus, east\",1200,50,,\"[3, 4]\",7\n":                                   metres,
		"\ufeffName;Country;X;Y;Prior;Position SD;Speed\r\n007;DK;900,5;700;2;NA;\r\n\r\nÅrhus, east;DK;1200;50;;[3, 4];7\r\n":           metres,
		"name\tposition\tprior\tposition_sd\tspeed\n007\t[900.5, 700]\t2\t\t\nÅrhus, east\t[1200, 50]\t\t[3, 4]\t7\n":                    metres,
		"name,Latitude,Longitude,alt,earliest,latest,arrival,after\na,50.5,-1,1000,10,90,,continue\nb,51,2,0,,,\"[40, 50]\",\n":          degrees,
		"name,Latitude,Longitude,alt (m),earliest,latest,arrival,after\na,50.5,-1,304.8,10,90,,continue\nb,51,2,0,,,\"[40, 50]\",stop\n": degrees,
	} {
		s, _, err := loadList(t, table, "altitude_unit=ft")
		if err != nil {
			t.Error(err)
			continue
		}
		want := parse(t, listHeading+written, "altitude_unit=ft").Journey.Destinations
		if !reflect.DeepEqual(s.Journey.Destinations, want) || !reflect.DeepEqual(parse(t, s.TOML()).Journey.Destinations, want) {
			t.Errorf("%q gave\n%s", table, s.TOML())
		}
	}
}

func TestListsAsTheirPublishersGiveThem(t *testing.T) {
	want := parse(t, listHeading+`destination = { name = "a", lat = 50.5, lon = -1, position_sd = 15, arrival = { speed = 5, spread = 0.2 } }`)
	for _, table := range []string{
		"World Port Index Number,Region Name,Main Port Name,Alternate Port Name,Latitude,Longitude\n1,r,a,b,50.5,-1\n",
		"id,ident,type,name,latitude_deg,longitude_deg,elevation_ft\n1,EG,small,a,50.5,-1,80\n",
		"stop_id,stop_name,stop_lat,stop_lon\n1,a,50.5,-1\n",
		"Port,Lat,Lon\n,deg,deg\na,50.5,-1\n",
	} {
		if s, _, err := loadList(t, table); err != nil || !reflect.DeepEqual(s.Journey.Destinations, want.Journey.Destinations) {
			t.Errorf("%q gave another destination, or the error %v", table, err)
		}
	}
	s, _, err := loadList(t, "name,lat,lon,elevation_ft\na,50.5,-1,1000\n", "motion.axes=3")
	if err != nil || s.Journey.Destinations[0].Mean[2] != 304.8 {
		t.Errorf("on three axes the elevation is not the altitude; error: %v", err)
	}
}

func TestFaultsInAListNameItsLine(t *testing.T) {
	for _, c := range []struct{ table, line, cause string }{
		{"name,x,y\na,1,2\nb,3,north\n", ":3: destination.position", `not "north"`},
		{"name,x,y\na,1,2\nb,3,\n", ":3: destination.position", "must be a finite number"},
		{"name,x,y\na,1,2\n\na,3,4\n", ":4: destination.name", "ports.csv:2"},
		{"name,x,y\na,1,2\n,3,4\n", ":3: destination.name", "each row needs one"},
		{"name,lat,lon\na,1,2\nb,100,4\n", ":3: destination.lat", "-90 to 90"},
		{"name,x,y,prior\na,1,2,-1\n", ":2: destination.prior", "0 or more"},
		{"name,x,y,postion_sd\na,1,2,3\n", "", "the nearest is position_sd"},
		{"depth,east,north\na,1,2\n", "", "needs the columns name"},
		{"name,x,y\n", "", "ports.csv"},
	} {
		_, path, err := loadList(t, c.table)
		place := path + c.line
		if c.line == "" {
			place = filepath.Join(filepath.Dir(path), "t.toml") + ":4: destination.file"
		}
		checkError(t, err, place, c.cause)
	}
}
