package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/numeric"
	"github.com/rxn-lang/rxn/backends/internal/reform"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A line is a·x + b·y ≤ c.
type line struct{ a, b, c float64 }

// A puzzle is a random linear disjunctive program in the plane, where brute force needs no solver.
type puzzle struct {
	random  *rand.Rand
	program *ir.Program
	lines   []line
	// atoms has the line of each comparison in the logic, by its Within.
	atoms []line
	// lineOf has the line of each guarded row.
	lineOf  []line
	options []int
}

func newPuzzle(seed uint64) *puzzle {
	z := &puzzle{random: rand.New(rand.NewPCG(seed, 1)), program: ir.NewProgram("puzzle")}
	p, g := z.program, z.program.Graph
	p.AddColumn("x", diag.Span{}, ir.Column{Lower: -4, Upper: 6})
	p.AddColumn("y", diag.Span{}, ir.Column{Lower: 1, Upper: 9})
	z.lines = []line{{1, 0, -4}, {1, 0, 6}, {0, 1, 1}, {0, 1, 9}}
	z.choice(0, 1)
	z.choice(0, 0)
	p.Logic = []ir.Proposition{{Condition: z.condition(2)}, {When: ir.When(z.options[0]), Condition: z.condition(1)}}
	p.SetObjective(ir.Objective{Expr: g.Add(z.body(z.line()), g.Scale(2, g.Var(z.options[1]))), Maximize: seed%2 == 0})
	return z
}

func (z *puzzle) line() line {
	coefficient := func() float64 { return float64(z.random.IntN(7)-3) + 0.5 }
	l := line{coefficient(), coefficient(), 0}
	l.c = l.a*(10*z.random.Float64()-4) + l.b*(8*z.random.Float64()+1)
	z.lines = append(z.lines, l)
	return l
}

func (z *puzzle) body(l line) ir.Expr {
	g := z.program.Graph
	return g.Add(g.Scale(l.a, g.Var(0)), g.Scale(l.b, g.Var(1)))
}

func (z *puzzle) choice(when ir.Guard, depth int) {
	disjunction := ir.Disjunction{When: when}
	for range 2 {
		option := reform.AddBinary(z.program, "option", diag.Span{})
		disjunction.Options, z.options = append(disjunction.Options, option), append(z.options, option)
		for range z.random.IntN(3) {
			l := z.line()
			row := ir.Row{Body: z.body(l), Lower: math.Inf(-1), Upper: l.c}
			if z.random.IntN(5) == 0 {
				row.Lower = l.c
			}
			z.program.AddRow(row, ir.When(option), diag.Span{})
			z.lineOf = append(z.lineOf, l)
		}
	}
	z.program.Disjunctions = append(z.program.Disjunctions, disjunction)
	if depth > 0 {
		z.choice(ir.When(disjunction.Options[0]), depth-1)
	}
}

func (z *puzzle) condition(depth int) ir.Condition {
	g := z.program.Graph
	if depth == 0 {
		if len(z.atoms) == 2 || z.random.IntN(2) == 0 {
			return ir.Condition{Kind: ir.Holds, Left: g.Var(z.options[z.random.IntN(len(z.options))])}
		}
		l := z.line()
		z.atoms = append(z.atoms, l)
		return ir.Condition{Relation: ir.AtMost, Left: z.body(l), Right: g.Const(l.c), Within: float64(len(z.atoms) - 1)}
	}
	c := ir.Condition{Kind: []ir.ConditionKind{ir.Not, ir.And, ir.Or, ir.Xor, ir.Implies, ir.Iff, ir.Count}[z.random.IntN(7)]}
	operands := map[ir.ConditionKind]int{ir.Not: -1, ir.Count: 1}[c.Kind] + 2
	if c.Kind == ir.Count {
		c.Relation, c.Right = []ir.Relation{ir.Equal, ir.AtMost, ir.AtLeast}[z.random.IntN(3)], g.Const(float64(1+z.random.IntN(2)))
	}
	for range operands {
		c.Operands = append(c.Operands, z.condition(depth-1))
	}
	return c
}

// truth evaluates a condition, given the options that hold and the comparisons that do, as bits.
func (z *puzzle) truth(c ir.Condition, options, atoms int) bool {
	count := 0
	var operands []bool
	for _, operand := range c.Operands {
		if operands = append(operands, z.truth(operand, options, atoms)); operands[len(operands)-1] {
			count++
		}
	}
	switch c.Kind {
	case ir.Compare:
		return atoms>>int(c.Within)&1 == 1
	case ir.Holds:
		column, _ := z.program.Graph.VarIndex(c.Left)
		return options>>column&1 == 1
	case ir.Not:
		return count == 0
	case ir.And:
		return count == 2
	case ir.Or:
		return count > 0
	case ir.Xor:
		return count == 1
	case ir.Iff:
		return count != 1
	case ir.Implies:
		return !operands[0] || operands[1]
	}
	limit, _ := z.program.Graph.ConstValue(c.Right)
	return c.Relation.Holds(float64(count), limit)
}

func chosen(guard ir.Guard, options int) bool {
	column, guarded := guard.Column()
	return !guarded || options>>column&1 == 1
}

func (z *puzzle) logical(options, atoms int) bool {
	for _, disjunction := range z.program.Disjunctions {
		count := options>>disjunction.Options[0]&1 + options>>disjunction.Options[1]&1
		if count > 1 || (count == 1) != chosen(disjunction.When, options) {
			return false
		}
	}
	return !slices.ContainsFunc(z.program.Logic, func(rule ir.Proposition) bool {
		return chosen(rule.When, options) && !z.truth(rule.Condition, options, atoms)
	})
}

func (z *puzzle) feasible(x, y float64, options, atoms int) bool {
	const tolerance = 1e-9
	for i, row := range z.program.Linear {
		if value := z.lineOf[i].a*x + z.lineOf[i].b*y; chosen(row.When, options) && (value < row.Lower-tolerance || value > row.Upper+tolerance) {
			return false
		}
	}
	for i, l := range z.atoms {
		if excess := l.a*x + l.b*y - l.c; math.Abs(excess) > tolerance && (excess < 0) != (atoms>>i&1 == 1) {
			return false
		}
	}
	return math.Abs(x-1) <= 5+tolerance && math.Abs(y-5) <= 4+tolerance
}

// bruteForce returns the best objective over every assignment and every crossing of two lines.
func (z *puzzle) bruteForce() float64 {
	p := z.program
	best := math.Inf(1)
	for assignment := range 1 << (len(z.options) + len(z.atoms)) {
		options, atoms := assignment>>len(z.atoms)<<2, assignment&(1<<len(z.atoms)-1)
		if !z.logical(options, atoms) {
			continue
		}
		for i, one := range z.lines {
			for _, other := range z.lines[:i] {
				determinant := one.a*other.b - one.b*other.a
				x, y := (one.c*other.b-one.b*other.c)/determinant, (one.a*other.c-one.c*other.a)/determinant
				if determinant != 0 && z.feasible(x, y, options, atoms) {
					terms := p.Objective.Terms
					best = min(best, sense(p)*(terms[0].Coefficient*x+terms[1].Coefficient*y+2*float64(options>>z.options[1]&1)))
				}
			}
		}
	}
	return sense(p) * best
}

func TestRandomProgramsAgreeWithBruteForce(t *testing.T) {
	infeasible := 0
	for seed := range uint64(100) {
		z := newPuzzle(seed)
		want := z.bruteForce()
		if math.IsInf(want, 0) {
			infeasible++
		}
		if err := reform.Logic(z.program); err != nil {
			t.Fatal(err)
		}
		for name, outcome := range everyWay(t, z.program) {
			if !outcome.Bounded || outcome.Infeasible() != math.IsInf(want, 0) ||
				!outcome.Infeasible() && (math.Abs(outcome.Points[0].Objective-want) > 1e-5 || math.Abs(outcome.Bound-want) > 1e-4) {
				t.Errorf("seed %d, %s: got %+v, want %v", seed, name, summary(outcome), want)
			}
		}
	}
	if infeasible == 0 || infeasible > 50 {
		t.Errorf("%d programs are infeasible, which tests too little of one kind", infeasible)
	}
}

// everyWay solves a program on its logic, through a master, and in each flat form.
func everyWay(t *testing.T, p *ir.Program) map[string]Outcome {
	t.Helper()
	outcomes := map[string]Outcome{}
	solve := func(name string, p *ir.Program, few int) {
		searcher, err := New(job.Settings{LP: "embedded", NLP: "embedded"})
		if searcher.few = few; err == nil {
			outcomes[name], err = searcher.Solve(t.Context(), p)
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
	}
	solve("logic", p, maxLeaves)
	solve("master", p, 0)
	if searcher, _ := New(job.Settings{LP: "embedded"}); numeric.IsLinear(p) {
		outcomes["branching"], _ = searcher.branch(t.Context(), p, newLogic(p, guardsOf(p)))
	}
	for _, form := range []string{reform.BigM, reform.Hull, reform.Multiply} {
		flat, err := reform.Flatten(p, form)
		if err != nil || !flat.Flat() {
			t.Fatalf("%s: %v", form, err)
		}
		solve(form, flat, maxLeaves)
	}
	return outcomes
}

// summary leaves out what is too long to read.
func summary(outcome Outcome) Outcome {
	if len(outcome.Points) > 0 {
		outcome.Points = []Point{{Objective: outcome.Points[0].Objective, Optimal: outcome.Points[0].Optimal}}
	}
	return outcome
}
