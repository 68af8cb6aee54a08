package flowsheet

import (
	"testing"

	"github.com/rxn-lang/rxn/ir"
)

func TestAnEquationIsShiftedOnlyByAMissThatStays(t *testing.T) {
	const slight = 5e-6
	equation := comparison{relation: ir.Equal}
	missing := func(side float64) misses { return misses{equation: {Distance: slight, Share: slight, Side: side}} }
	for name, c := range map[string]struct {
		before misses
		shift  float64
	}{"first": {nil, 0}, "swinging": {missing(-1), 0}, "staying": {missing(1), slight}} {
		kept, enough := margins{}.widened(missing(1), c.before)
		if kept.shifts[equation] != c.shift || enough != (c.shift != 0) {
			t.Errorf("a %s miss: the shift is %g and enough is %v, want a shift of %g", name, kept.shifts[equation], enough, c.shift)
		}
	}
}
