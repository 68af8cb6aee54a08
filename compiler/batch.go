package compiler

import (
	"math"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

const maxBatchSteps = 10_000

func (s *scope) lowerBatch(statement *lang.Statement) {
	form := statement.Form.(*lang.Batch)
	batching := &ir.Batching{}
	if form.Steps != nil {
		batching.Steps, _ = s.wholeNumber(form.Steps, "the number of steps", 1, maxBatchSteps)
	}
	duration, ok := s.constant(form.Duration, "the length of a step")
	tau, known := s.tau.(quantity)
	if !ok || !known {
		return
	}
	if !duration.fits(tau.dim) {
		s.errorf(diag.UnitMismatch, form.Duration.Span(), "the length of a step must be a time, which here %s, but this %s", s.isIn(tau), s.isIn(duration)).
			WithHint("give it the unit of time that the rates have, if any")
		return
	}
	if batching.Duration = s.valueOf(duration); !(0 < batching.Duration && batching.Duration < math.Inf(1)) {
		s.errorf(diag.BadValue, form.Duration.Span(), "the length of a step must be above 0, and finite")
	}
	s.study.Batch = batching
}
