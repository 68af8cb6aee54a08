package compiler

import (
	"math"
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// timed reports whether a port belongs to a stage. Stores and tanks synchronise nothing.
func (s structure) timed(port ir.Port) bool {
	return port.Kind == ir.EquipmentPort && s.plant.Equipment[port.Index].Kind != ir.StorageTank
}

func (s structure) stageOf(port ir.Port) *ir.Stage {
	return &s.plant.Equipment[port.Index].Stages[port.Stage]
}

// checkTiming reports the first arrow whose two stages cannot run together, given the arrows before it.
func (s structure) checkTiming() {
	ties := slices.DeleteFunc(slices.Clone(s.arrows), func(arrow ir.Arrow) bool { return !s.timed(arrow.From) || !s.timed(arrow.To) })
	passing := slices.DeleteFunc(slices.Clone(ties), func(arrow ir.Arrow) bool { return s.plant.Equipment[arrow.To.Index].Kind == ir.Vessel })
	possible := s.canSchedule(ties)
	for i, arrow := range ties {
		stuck := !possible && !s.canSchedule(ties[:i+1])
		loop := s.path(passing, arrow.To.Index, arrow.From.Index)
		if !slices.ContainsFunc(passing, func(other ir.Arrow) bool { return other.To == arrow.To }) {
			loop = nil
		}
		if stuck && loop == nil {
			loop = s.path(ties, arrow.To.Index, arrow.From.Index)
		}
		switch {
		case loop != nil:
			s.fault(diag.BadRoute, arrow, "the loop %s -> %s has no tank", strings.Join(loop, " -> "), loop[0]).
				WithHint("what is recycled must wait for the next batch: lead it through a `tank`")
		case stuck:
			s.unsynchronised(arrow, "they cannot start together and last as long").
				WithHint("check their durations and the order of the stages, or put a `tank` between them")
		case !s.flowsAgree(arrow):
			s.unsynchronised(arrow, "no flow suits both").WithHint("let their ranges of flow overlap, or put a `tank` between them")
		default:
			continue
		}
		return
	}
}

func (s structure) unsynchronised(arrow ir.Arrow, reason string) finding {
	return s.fault(diag.Unsynchronised, arrow, "`%s` and `%s` cannot be synchronised: %s", arrow.From.Name, arrow.To.Name, reason).
		WithNote(s.stageOf(arrow.From).Span, "`%s` is declared here", arrow.From.Name).
		WithNote(s.stageOf(arrow.To).Span, "`%s` is declared here", arrow.To.Name)
}

// path returns the names of the equipment along the arrows from one piece to another, or nil if they do not lead there.
func (s structure) path(arrows []ir.Arrow, from, to int) []string {
	paths := map[int][]string{from: {s.plant.Equipment[from].Name}}
	for range arrows {
		for _, arrow := range arrows {
			if before := paths[arrow.From.Index]; before != nil && paths[arrow.To.Index] == nil {
				paths[arrow.To.Index] = append(slices.Clip(before), s.plant.Equipment[arrow.To.Index].Name)
			}
		}
	}
	return paths[to]
}

// flowsAgree reports false if an arrow must carry more than one of its stages can.
func (s structure) flowsAgree(arrow ir.Arrow) bool {
	drain, fill := s.stageOf(arrow.From).Drain, s.stageOf(arrow.To).Fill
	if drain == nil || fill == nil {
		return true
	}
	splits := slices.ContainsFunc(s.arrows, func(other ir.Arrow) bool { return other.From == arrow.From && other.To != arrow.To })
	mixes := slices.ContainsFunc(s.arrows, func(other ir.Arrow) bool { return other.To == arrow.To && other.From != arrow.From })
	const rounding = 1 + 1e-12
	return (splits || drain.Lower <= rounding*fill.Upper) && (mixes || fill.Lower <= rounding*drain.Upper)
}

// A precedence puts one event at least a gap after another.
type precedence struct {
	before, after int
	gap           float64
}

// canSchedule reports whether there are times for all stages at which those that are tied start and end together.
func (s structure) canSchedule(ties []ir.Arrow) bool {
	// A transfer takes some time: far less than any stated one, and far more than their rounding.
	moment, first := 0.0, make([]int, len(s.plant.Equipment)+1)
	for i, e := range s.plant.Equipment {
		first[i+1] = first[i] + len(e.Stages) + 1
		for _, stage := range e.Stages {
			moment = max(moment, 1e-9*stage.Lasts.Lower)
		}
	}
	moment = max(moment, 1e-12)
	var rules []precedence
	for i, e := range s.plant.Equipment {
		for j, stage := range e.Stages {
			rules = append(rules, precedence{first[i] + j, first[i] + j + 1, stage.Lasts.Lower}, precedence{first[i] + j + 1, first[i] + j, -stage.Lasts.Upper})
		}
	}
	for _, arrow := range ties {
		from, to := first[arrow.From.Index]+arrow.From.Stage, first[arrow.To.Index]+arrow.To.Stage
		rules = append(rules, precedence{from, from + 1, moment},
			precedence{from, to, 0}, precedence{to, from, 0}, precedence{from + 1, to + 1, 0}, precedence{to + 1, from + 1, 0})
	}
	times := make([]float64, first[len(first)-1])
	for range len(times) + 1 {
		moved := false
		for _, rule := range rules {
			if earliest := times[rule.before] + rule.gap; !math.IsInf(earliest, 0) && earliest > times[rule.after]+1e-3*moment {
				times[rule.after], moved = earliest, true
			}
		}
		if !moved {
			return true
		}
	}
	return false
}
