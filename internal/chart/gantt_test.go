package chart

import (
	"encoding/xml"
	"math"
	"slices"
	"testing"
)

func TestGanttPlacesTasksByTimeAndRow(t *testing.T) {
	g := Gantt{
		Rows: []string{"R1", "H1"},
		Tasks: []Task{
			{Row: 0, From: 0, To: 2, Kind: "react", Color: Blue, Label: "fits"},
			{Row: 1, From: 2, To: 6, Kind: "hold", Color: Grey},
			{Row: 0, From: 5.9, To: 6, Kind: "react", Color: Blue, Label: "too long"},
		},
		Transfers: []Transfer{{From: 0, To: 1, Time: 2}},
	}
	var d struct {
		Texts []string `xml:"text"`
		Boxes []struct {
			X       float64 `xml:"x,attr"`
			Y       float64 `xml:"y,attr"`
			Width   string  `xml:"width,attr"`
			Opacity string  `xml:"fill-opacity,attr"`
		} `xml:"rect"`
	}
	if err := xml.Unmarshal([]byte(g.SVG()), &d); err != nil {
		t.Fatal(err)
	}
	var corners []Point
	for _, box := range d.Boxes {
		if box.Opacity != "" {
			corners = append(corners, Point{box.X, box.Y})
		}
	}
	first, second, third := corners[0], corners[1], corners[2]
	if ratio := (third[0] - first[0]) / (second[0] - first[0]); math.Abs(ratio-5.9/2) > 1e-3 || second[1] <= first[1] || third[1] != first[1] {
		t.Errorf("the bars start at %v", corners)
	}
	if !slices.Contains(d.Texts, "fits") || slices.Contains(d.Texts, "too long") || !slices.Contains(d.Texts, "transfer") {
		t.Errorf("the texts are %q", d.Texts)
	}
}
