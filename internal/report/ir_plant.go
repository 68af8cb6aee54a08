package report

import (
	"slices"
	"strings"

	"github.com/rxn-lang/rxn/ir"
)

func plantRoots(plant *ir.Plant) (exprs []ir.Expr) {
	for _, e := range plant.Equipment {
		exprs = append(exprs, ir.Exprs(e.Require...)...)
		for _, state := range e.States {
			exprs = append(exprs, state.Initial)
		}
		for _, outlet := range e.Outlets {
			exprs = append(append(exprs, outlet.Share), outlet.Recoveries...)
		}
		for _, stage := range e.Stages {
			exprs = slices.Concat(exprs, stage.Carry, ir.Exprs(stage.Always...))
			for _, term := range stage.Terms {
				exprs = append(exprs, term.Rate)
			}
		}
	}
	return exprs
}

// plant has each piece of equipment with its stages, and then the arrows.
func (p *studyPrinter) plant() (lines []string) {
	plant := p.study.Plant
	for _, e := range plant.Equipment {
		lines = append(append(lines, string(e.Kind)+" "+e.Name), indented(p.equipment(e))...)
	}
	for _, arrow := range plant.Arrows {
		for _, when := range arrow.When {
			lines = append(lines, "route "+arrow.From.Name+" -> "+arrow.To.Name+p.guard(when, " if "))
		}
	}
	return append(lines, collocationSettings(plant.Collocation)...)
}

func indented(lines []string) []string {
	for i := range lines {
		lines[i] = indent + lines[i]
	}
	return lines
}

func exactRange(limits ir.Limits) string { return exact(limits.Lower) + " .. " + exact(limits.Upper) }

func (p *studyPrinter) contents(exprs []ir.Expr) string {
	var parts []string
	for i, e := range exprs {
		parts = append(parts, p.variable(i)+" = "+p.expr(e))
	}
	return "{ " + strings.Join(parts, ", ") + " }"
}

func (p *studyPrinter) equipment(e ir.Equipment) (lines []string) {
	var sizes []string
	for _, size := range e.Sizes {
		sizes = append(sizes, exact(size))
	}
	if sizes != nil {
		lines = append(lines, "sizes "+strings.Join(sizes, ", "))
	} else if e.Capacity.Upper > 0 {
		lines = append(lines, "volume "+exactRange(e.Capacity))
	}
	for _, state := range e.States {
		lines = append(lines, "initial "+p.variable(state.Variable)+" = "+p.expr(state.Initial))
	}
	for _, condition := range e.Require {
		lines = append(lines, "require "+p.condition(condition))
	}
	for _, stage := range e.Stages {
		if e.Kind == ir.Vessel {
			lines = append(append(lines, "stage "+stage.Name), indented(p.stage(stage))...)
		} else if stage.Fill != nil {
			lines = append(lines, "fill "+exactRange(*stage.Fill))
		}
	}
	for _, outlet := range e.Outlets {
		if e.Kind == ir.Separator {
			lines = append(lines, "outlet "+outlet.Name+": share "+p.expr(outlet.Share)+", recover "+p.contents(outlet.Recoveries))
		}
	}
	return lines
}

func (p *studyPrinter) stage(stage ir.Stage) []string {
	lines := []string{"duration " + exactRange(stage.Lasts)}
	for _, charge := range stage.Charges {
		lines = append(lines, "charge "+p.variable(charge.Volume))
	}
	if stage.Fill != nil {
		lines = append(lines, "fill "+exactRange(*stage.Fill))
	}
	if stage.Drain != nil {
		lines = append(lines, "drain "+exactRange(*stage.Drain))
	}
	if stage.Carry != nil {
		lines = append(lines, "carry "+p.contents(stage.Carry))
	}
	for _, condition := range stage.Always {
		lines = append(lines, "always "+p.condition(condition))
	}
	return append(lines, p.terms(stage.Terms)...)
}
