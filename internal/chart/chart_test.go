package chart

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"
)

type drawing struct {
	Texts []string `xml:"text"`
	Lines []struct {
		Points string `xml:"points,attr"`
	} `xml:"polyline"`
}

func parse(t *testing.T, c Chart) drawing {
	t.Helper()
	var d drawing
	svg := c.SVG()
	if err := xml.Unmarshal([]byte(svg), &d); err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
		t.Fatalf("%v in:\n%s", err, svg)
	}
	return d
}

func TestTextStaysText(t *testing.T) {
	const markup = `</text><script>alert("&")</script>`
	d := parse(t, Chart{Title: markup + "\x00", X: Axis{Title: markup}, Series: []Series{{Name: markup, Label: markup, Points: []Point{{0, 0}}}}})
	if found := slices.DeleteFunc(d.Texts, func(text string) bool { return !strings.HasPrefix(text, markup) }); len(found) != 4 {
		t.Errorf("the text comes back as %q", found)
	}
}

func TestAnyRangeGetsRoundTicks(t *testing.T) {
	for _, c := range []struct {
		values []float64
		want   string
	}{
		{[]float64{0, 0.0703}, "0 0.01 0.02 0.03 0.04 0.05 0.06 0.07"},
		{[]float64{-1, 1, math.NaN(), math.Inf(1)}, "-1 -0.5 0 0.5 1"},
		{[]float64{350, 350}, "320 330 340 350 360 370 380"},
		{[]float64{0, 3e-9}, "0 5e-10 1e-9 1.5e-9 2e-9 2.5e-9 3e-9"},
		{nil, "0 0.2 0.4 0.6 0.8 1"},
	} {
		series := Series{}
		for _, value := range c.values {
			series.Points = append(series.Points, Point{value, 0})
		}
		d := parse(t, Chart{Y: Axis{Rows: []string{""}}, Series: []Series{series}})
		if got := strings.Join(d.Texts, " "); got != c.want {
			t.Errorf("ticks for %v: %s, want %s", c.values, got, c.want)
		}
	}
}

func TestStepsHoldTheirValue(t *testing.T) {
	d := parse(t, Chart{Series: []Series{{Shape: Steps, Points: []Point{{0, 0}, {1, 1}}}}})
	if got, want := d.Lines[len(d.Lines)-1].Points, "104.74,433.19 623.26,433.19 623.26,62.81 "; got != want {
		t.Errorf("points %q, want %q", got, want)
	}
}
