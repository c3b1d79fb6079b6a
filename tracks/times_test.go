package tracks

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestFormsOfOneInstant(t *testing.T) {
	want := time.Date(2024, 3, 25, 14, 20, 30, 0, time.UTC)
	for _, c := range [][2]string{
		{"2024-03-25T14:20:30Z"}, {"2024-03-25 14:20:30"}, {"2024/3/25 14:20:30.000"}, {"2024-03-25t14:20:30z"},
		{"2024-03-25T15:20:30+01:00"}, {"2024-03-25 09:20:30 -0500"}, {"2024-03-25 19:50:30+05:30"}, {"2024-03-26 01:20:30+11"},
		{"2024-03-25 14:20:30 UTC"}, {"2024-03-25 15:20:30 CET"}, {"2024-03-25 15:20:30 GMT+1"}, {"2024-03-25 14:20:30 +0000 UTC"},
		{"2024-03-25T15:20:30+01:00[Europe/Paris]"}, {"2024-03-25 14:20:29,9999999"},
		{"25/03/2024 14:20:30"}, {"3/25/2024 2:20:30 PM"}, {"25.03.24 14:20:30"}, {"25-03-2024 14:20:30"},
		{"25-Mar-2024 14:20:30"}, {"March 25th, 2024 2:20:30 p.m."}, {"Mon, 25 Mar 2024 14:20:30 GMT"}, {"Mon Mar 25 14:20:30 UTC 2024"},
		{"20240325T142030Z"}, {"20240325142030"}, {"20240325 14:20:30"},
		{"1711376430"}, {"1711376430000"}, {"1711376430000000"}, {"1711376430000000000"}, {"1.71137643e9"},
		{"45376.5975694444", "excel"}, {"1711376430000", "unix-ms"},
		{"24-03-25 14h20m30", "%y-%m-%d %Hh%Mm%S"}, {"240325142030", "%y%m%d%H%M%S"}, {"2024:085:15:20:30.000 +01:00", "%Y:%j:%T.%f %z"},
	} {
		set, err := readText(t, "time\tx\n"+c[0]+"\t1\n", Options{TimeFormat: c[1]})
		if err != nil {
			t.Errorf("%q: %v", c, err)
		} else if got := set.Tracks[0].Clock.Date(set.Tracks[0].Fixes[0].Time); !got.Equal(want) {
			t.Errorf("%q is %v", c, got)
		}
	}
}

func TestBadDates(t *testing.T) {
	for cell, want := range map[string]string{
		"2023-02-29 00:00:00":     "is not a date and time that exist",
		"2024-01-01 25:00:00":     "is not a date and time that exist",
		"2024-01-01 12:00:00 IST": "time zone that is unknown or has several meanings",
		"01/02/2024 12:00":        `f:2: column time: "01/02/2024 12:00" may have the day or the month first; say --time-format dmy`,
		"24-01-02 12:00":          "describe it with --time-format",
		"0001-01-01T00:00:00Z":    "outside the years",
	} {
		if _, err := readText(t, "time,x\n"+cell+",1\n", Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v", cell, err)
		}
	}
}

func TestAnyDateSettlesTheOrder(t *testing.T) {
	for last, want := range map[string]time.Month{"13/02/2024": time.February, "02/13/2024": time.January} {
		text := "time,x\n"
		for i := range sampleRows + 1 {
			text += fmt.Sprintf("01/02/2024 00:00,%d\n", i)
		}
		set, err := readText(t, text+last+" 00:00,0\n", Options{})
		if err != nil || set.Tracks[0].Clock.Zero.Month() != want {
			t.Errorf("with %s last: %v", last, err)
		}
	}
	_, err := readText(t, "time,x\n13/02/2024,1\n02/14/2024,2\n", Options{})
	if err == nil || !strings.Contains(err.Error(), "f:3: column time") {
		t.Errorf("mixed orders gave %v", err)
	}
}

func TestDifferencesAreExact(t *testing.T) {
	for _, times := range [][2]string{
		{"2199-12-31T23:59:59.999999Z", "2200-01-01T00:00:00.1Z"},
		{"1711376429.999999", "1711376430.1"},
	} {
		set, err := readText(t, "time,x\n"+times[1]+",2\n"+times[0]+",1\n", Options{})
		if err != nil {
			t.Fatal(err)
		}
		track := set.Tracks[0]
		if a, b := track.Fixes[0].Time, track.Fixes[1].Time; a != 0 || b != 0.100001 || track.Clock.Format(a) != times[0] || track.Clock.Format(b) != times[1] {
			t.Errorf("%v: times %v and %v, written as %s", times, a, b, describe(set))
		}
	}
}

func TestTimesInParts(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "to the second", text: "Year,Month,Day,Hour,Min,Sec,x\n2024,3,5,1,2,3.5,1\n", want: "1: 2024-03-05T01:02:03.5Z [1]"},
		{name: "to the hour", text: "year,month,day,hour,x\n2024,3,5,18,1\n", want: "1: 2024-03-05T18:00:00Z [1]"},
		{name: "compact", text: "date,time,x\n20240305,010203,1\n", want: "1: 2024-03-05T01:02:03Z [1]"},
		{name: "date alone", text: "date,x\n20240305,1\n", want: "1: 2024-03-05T00:00:00Z [1]"},
		{name: "added midnight", text: "date,time,x\n3/25/2024 0:00,1:02 PM,1\n", want: "1: 2024-03-25T13:02:00Z [1]"},
		{name: "past midnight", text: "time,x\n23:59:59,1\n00:00:01,2\n12:00:00,3\n", want: "1: 86399 [1], 86401 [2], 129600 [3]"},
	})
}

func TestPlainSecondsAreKept(t *testing.T) {
	runReadCases(t, []readCase{
		{name: "small", text: "t,x\n-0.1,1\n1e-9,1\n86400.125,1\n", want: "1: -0.1 [1], 1e-09 [1], 86400.125 [1]"},
		{name: "stated", text: "t,x\n1711376430000,1\n", opts: Options{TimeFormat: "seconds"}, want: "1: 1711376430000 [1]"},
		{name: "milliseconds since 1970", text: "t,x\n1711376430250,1\n", want: "1: 1711376430.25 [1]"},
	})
}
