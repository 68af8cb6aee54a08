package chart

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"
)

func tangledSheet() *Flowsheet {
	return &Flowsheet{
		Units: []Unit{
			{Name: "rich"}, {Name: "<feed>"}, {Name: "R1", Symbol: StirredTank, Color: Vermilion, Notes: []string{"a note that is wider than its tank", "unstable"}},
			{Name: "R2", Symbol: Tube, Color: Green, Notes: []string{"another note that is wider"}}, {Name: "outlet"},
		},
		Pipes: []Pipe{
			{From: 1, To: 2, Label: "75%"}, {From: 3, To: 2, Label: "25%"}, {From: 2, To: 3}, {From: 0, To: 3, Side: true},
			{From: 3, To: 4, Label: "90%"}, {From: 1, To: 4, Label: "10%"},
		},
	}
}

func TestPipesThatPassEachOtherTakeDifferentLanes(t *testing.T) {
	s := &sheet{Flowsheet: tangledSheet()}
	s.placeUnits()
	lanes := s.lanes()
	if slices.Sort(lanes); !slices.Equal(lanes, []int{0, 0, 0, 1, 2, 3}) {
		t.Errorf("lanes %v", lanes)
	}
	if apart := (s.left[3]+s.right[3])/2 - (s.left[2]+s.right[2])/2; apart < (textWidth(s.Units[2].Notes[0])+textWidth(s.Units[3].Notes[0]))/2 {
		t.Errorf("the notes of units %v apart overlap", apart)
	}
}

func TestAFlowsheetKeepsItsTextAndMarksItsJunctions(t *testing.T) {
	picture := tangledSheet().SVG()
	var parsed struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(picture), &parsed); err != nil || !slices.Contains(parsed.Texts, "<feed>") || !slices.Contains(parsed.Texts, "25%") {
		t.Errorf("texts %q: %v", parsed.Texts, err)
	}
	if junctions := strings.Count(picture, "<circle"); junctions != 4 {
		t.Errorf("%d junctions, want two splits and two mixers", junctions)
	}
}
