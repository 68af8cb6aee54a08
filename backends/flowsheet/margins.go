package flowsheet

import (
	"maps"
	"math"

	"github.com/rxn-lang/rxn/backends/internal/check"
	"github.com/rxn-lang/rxn/ir"
)

const (
	// A comparison that misses by slightMiss of its scale, or less, is not worth a finer mesh.
	slightMiss = 2e-5
	// One that misses by up to stubbornMiss, and by the same to within sameMiss after another solve, needs a margin too.
	stubbornMiss = 0.1
	sameMiss     = 0.1
)

// A comparison is one of the study's.
type comparison struct {
	left, right ir.Expr
	relation    ir.Relation
}

func comparisonOf(c *ir.Condition) comparison { return comparison{c.Left, c.Right, c.Relation} }

// misses has the most by which each comparison fails in a simulation.
type misses map[comparison]check.Miss

// note records why a rule fails at the given values.
func (m misses) note(rule *check.Checker, values []float64) {
	if miss := rule.Nearest(values); miss.Comparison != nil && miss.Share > m[comparisonOf(miss.Comparison)].Share {
		m[comparisonOf(miss.Comparison)] = miss
	}
}

// margins keep a program clear of limits that its answer passed in a simulation.
type margins struct {
	// reserve is the share of its inflow that a species keeps, if one ran out.
	reserve float64
	// shifts are taken from the right sides of comparisons.
	shifts map[comparison]float64
}

// widened returns margins that make up for the misses that no other solve will, and reports whether that is all of them.
// Before has those of the round before.
func (m margins) widened(now, before misses) (_ margins, all bool) {
	shifts, all := map[comparison]float64{}, len(now) > 0
	maps.Copy(shifts, m.shifts)
	for key, miss := range now {
		stubborn := math.Abs(miss.Side*miss.Share-before[key].Side*before[key].Share) <= sameMiss*miss.Share
		// An equation has no safe side, so a margin helps it only against an error that stays the same.
		if miss.Share <= slightMiss && key.relation != ir.Equal || miss.Share <= stubbornMiss && stubborn {
			shifts[key] += math.Copysign(miss.Distance, miss.Side)
		} else {
			all = false
		}
	}
	return margins{m.reserve, shifts}, all
}

// keepInReserve stops each reactor short of using up a species, by more than the collocation's error.
func (l *lowered) keepInReserve(share float64) {
	g := l.program.Graph
	for index, stream := range l.Streams {
		for i, component := range l.followed {
			if stream.Reactor != nil && l.floored[component] {
				left := g.Sub(l.components(index)[i], g.Scale(share, l.components(stream.Reactor.Inlet)[i]))
				l.program.AddRow(ir.Row{Body: left, Upper: math.Inf(1)}, l.guard(stream.When), stream.Span)
			}
		}
	}
}
