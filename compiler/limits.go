package compiler

import (
	"cmp"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
)

const (
	maxErrors       = 100
	maxWarnings     = 100
	maxIncludeDepth = 32
	maxIncludes     = 1000
	maxExtendsDepth = 100
	maxFeeds        = 200
	maxStudies      = 1000
	// maxGrid is where neighbouring points differ in value by less than a linear solver can tell.
	maxGrid    = 10_000
	maxModules = 8
	// maxDepth limits expressions within definitions within expressions, and so the stack.
	maxDepth = 25_000
	// maxGrowth limits what inlining adds to one study, in operands and operations.
	maxGrowth = 1_000_000
	// maxWork limits the text of all studies, each with its own copy of the chemistry and of what it extends.
	maxWork = 32 << 20
	// maxMesh limits elements times points times species and states, over a study's reactors or stages.
	maxMesh = 5_000_000
)

// grow counts what a study gains beyond its text, and reports whether that is within the limit.
func (b *builder) grow(size int, span diag.Span) bool {
	if b.growth += size; b.growth > maxGrowth {
		b.errorf(diag.Limit, span, "inlining takes the model past the limit of %d operations", maxGrowth).
			WithHint("name what repeats with `let`, which is computed once")
	}
	return !b.halted
}

// growMesh counts the meshes of some reactors or stages. What the model leaves open is small.
func (b *builder) growMesh(collocation ir.Collocation, count int, span diag.Span) {
	const usualPoints = 3
	if b.mesh += float64(collocation.Elements) * float64(count*cmp.Or(collocation.Points, usualPoints)*len(b.contents)); b.mesh > maxMesh {
		b.errorf(diag.Limit, span, "this takes the mesh past the limit of %d values", maxMesh).
			WithHint("that counts elements × points × species and states, in every reactor or stage; ask for fewer `elements`")
	}
}

// checkWork refuses a file whose studies would take long to lower, before any is. Each operation that
// inlining adds to the chemistry counts as a byte.
func (c *compilation) checkWork(growth int) {
	if len(c.studies) > maxStudies {
		c.errorf(diag.Limit, c.studies[maxStudies].Span(), "the file has more than the limit of %d studies", maxStudies)
	}
	if c.halted {
		return
	}
	chemistry, work, family := growth+sizeOf(c.declarations), 0, c.newFamily()
	for _, study := range c.studies {
		line, _ := family.lineage(study)
		if work += chemistry + sizeOf(line); work > maxWork {
			c.errorf(diag.Limit, study.Span(), "the studies, each with the chemistry and what it extends, pass the limit of %d MiB", maxWork>>20).
				WithHint("spread them over files that include the chemistry, or vary a param with `rxn sweep`")
		}
		if c.halted {
			return
		}
	}
}

func sizeOf(statements []*lang.Statement) (bytes int) {
	for _, statement := range statements {
		if bytes += len(statement.Span().Text()); statement.Block != nil {
			bytes += len(statement.Block.Span().Text())
		}
	}
	return bytes
}

// maySuggest reports whether "did you mean" is still worth a search of every name: in a huge model, only the first errors get one.
func (c *compilation) maySuggest() bool { return len(c.errors) <= 1+lang.MaxTokens/2/max(c.tokens, 1) }
