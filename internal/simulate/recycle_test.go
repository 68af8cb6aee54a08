package simulate_test

import (
	"testing"

	"github.com/rxn-lang/rxn/ir"
)

func TestColdRecycleThroughAStiffTube(t *testing.T) {
	s := simulator(t, `species A, B, W; feed { A = 1 }
		reaction 2 A <-> B mass_action 0.08791, 7.375
		reaction A -> W rate 0.4397 * A^1.5
		reaction B -> W rate 0.4447 * B / (0.0964 + B)
		reaction B -> W rate 2.983 * B / (0.045 + B)^2`, "maximize B")
	_, got, err := s.Run(recycled(ir.PFR, 42, 0.5))
	if err != nil || !near(got[0], 0.00770994885756) || !near(got[2], 0.91401325713) {
		t.Errorf("got %v, %v", got, err)
	}
	if accurate, rough := s.Steps(); accurate > 40_000 || rough > 60_000 {
		t.Errorf("took %d accurate steps and %d rough ones", accurate, rough)
	}
}
