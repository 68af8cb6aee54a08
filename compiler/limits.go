package compiler

import "github.com/rxn-lang/rxn/lang/diag"

const (
	maxErrors       = 100
	maxIncludeDepth = 32
	maxFeeds        = 200
	maxStudies      = 1000
	// maxGrid is where neighbouring points differ in value by less than a linear solver can tell.
	maxGrid    = 10_000
	maxModules = 8
	// maxDepth limits expressions within definitions within expressions, and so the stack.
	maxDepth = 25_000
	// maxGrowth limits what inlining adds to one study, in operands and operations.
	maxGrowth = 1_000_000
)

// grow counts what a study gains beyond its text, and reports whether that is within the limit.
func (b *builder) grow(size int, span diag.Span) bool {
	if b.growth += size; b.growth > maxGrowth {
		b.errorf(diag.Limit, span, "inlining takes the model past the limit of %d operations", maxGrowth).
			WithHint("name what repeats with `let`, which is computed once")
	}
	return !b.halted
}
