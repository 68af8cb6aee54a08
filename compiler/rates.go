package compiler

import (
	"cmp"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang"
	"github.com/rxn-lang/rxn/lang/diag"
	"github.com/rxn-lang/rxn/lang/units"
)

// A rate is a reaction or a rate line, held until all of them have shown whether time has a dimension.
type rate struct {
	term       ir.RateTerm
	reversible bool
	// laws has the rate as it is written, or each direction of mass action.
	laws []law
}

// A law is a rate, and the expression to blame for its dimension.
type law struct {
	quantity
	written lang.Expr
}

func (s *scope) lowerRateLine(statement *lang.Statement) {
	syntax := statement.Form.(*lang.Definition)
	content := s.content(syntax.Name, "only a species or a state has a rate")
	q, ok := s.number(syntax.Value)
	if content == nil || !ok {
		s.lostRate = true
		return
	}
	term := ir.RateTerm{Rate: q.expr, Changes: []ir.Change{{Variable: content.variable, Amount: 1}}, Span: statement.Span()}
	s.rates = append(s.rates, rate{term: term, laws: []law{{q, syntax.Value}}})
}

func (s *scope) lowerReaction(statement *lang.Statement) {
	syntax := statement.Form.(*lang.Reaction)
	left, leftOK := s.reactants(syntax.Left)
	right, rightOK := s.reactants(syntax.Right)
	r := rate{term: ir.RateTerm{Changes: netChanges(left, right), Span: statement.Span()}, reversible: syntax.Reversible}
	ok := s.isWellFormed(statement) && leftOK && rightOK
	for i, written := range syntax.Rates {
		q, rateOK := s.number(written)
		if ok = ok && rateOK; ok && syntax.MassAction {
			q, ok = s.massAction(side{q, written}, [][]ir.Change{left, right}[i])
		}
		r.laws = append(r.laws, law{q, written})
	}
	if !ok {
		s.lostRate = true
		return
	}
	if r.term.Rate = r.laws[0].expr; len(r.laws) == 2 {
		r.term.Rate = s.graph.Sub(r.term.Rate, r.laws[1].expr)
	}
	s.rates = append(s.rates, r)
}

func (s *scope) isWellFormed(statement *lang.Statement) bool {
	syntax := statement.Form.(*lang.Reaction)
	rates := syntax.Rates[0].Span().To(syntax.Rates[len(syntax.Rates)-1].Span())
	switch {
	case len(syntax.Left)+len(syntax.Right) == 0:
		s.errorf(diag.Incomplete, statement.Span(), "this reaction has no species")
	case !syntax.MassAction && len(syntax.Rates) != 1:
		s.errorf(diag.Arguments, rates, "a reaction has one `rate`").WithHint("write the net rate, `forward - backward`")
	case syntax.MassAction && syntax.Reversible && len(syntax.Rates) != 2:
		s.errorf(diag.Arguments, rates, "mass action with `<->` takes two constants").WithHint("write `mass_action forward, backward`")
	case syntax.MassAction && !syntax.Reversible && len(syntax.Rates) != 1:
		s.errorf(diag.Arguments, rates, "mass action with `->` takes one constant").WithHint("write `<->` for a reaction that runs both ways")
	default:
		return true
	}
	return false
}

// reactants returns the species on one side of a reaction, with their coefficients.
func (s *scope) reactants(terms []lang.Term) (changes []ir.Change, ok bool) {
	for _, term := range terms {
		sym := s.content(term.Species, "a reaction is between species")
		switch {
		case sym == nil:
		case sym.keyword == "state":
			s.errorf(diag.WrongKind, term.Species.Span(), "a reaction is between species, but `%s` is a state", term.Species).
				WithHint("give it a line of its own: `rate %s = …`", term.Species)
		case term.Coefficient == nil:
			changes = append(changes, ir.Change{Variable: sym.variable, Amount: 1})
		default:
			changes = append(changes, ir.Change{Variable: sym.variable, Amount: *term.Coefficient})
		}
	}
	return changes, len(changes) == len(terms)
}

func netChanges(left, right []ir.Change) []ir.Change {
	changes := slices.Concat(left, right)
	for i := range left {
		changes[i].Amount = -changes[i].Amount
	}
	slices.SortStableFunc(changes, func(a, b ir.Change) int { return a.Variable - b.Variable })
	var net []ir.Change
	for _, change := range changes {
		if last := len(net) - 1; last >= 0 && net[last].Variable == change.Variable {
			net[last].Amount += change.Amount
		} else {
			net = append(net, change)
		}
	}
	return slices.DeleteFunc(net, func(change ir.Change) bool { return change.Amount == 0 })
}

// massAction returns the constant times each reactant to the power of its coefficient.
func (s *scope) massAction(constant side, reactants []ir.Change) (quantity, bool) {
	product := constant.quantity
	product.unit = nil
	for _, reactant := range reactants {
		species, ok := s.resolve(s.contents[reactant.Variable]).(quantity)
		if ok {
			order := quantity{expr: s.graph.Const(reactant.Amount)}
			species, ok = s.power(side{species, s.contents[reactant.Variable].name}, side{order, constant.at}).(quantity)
		}
		if !ok {
			return quantity{}, false
		}
		product.expr, product.dim = s.graph.Mul(product.expr, species.expr), product.dim.Mul(species.dim)
	}
	return product, true
}

// lowerTerms settles the dimension of time, checks every rate against it, and completes the kinetics.
func (b *builder) lowerTerms() {
	kinetics := b.study.Kinetics
	time, known := b.timeDimension()
	for _, r := range b.rates {
		if b.checkRate(r, time) {
			kinetics.Terms = append(kinetics.Terms, r.term)
		}
	}
	kinetics.Terms = append(kinetics.Terms, ir.RateTerm{Rate: b.graph.Const(1), Changes: []ir.Change{{Variable: kinetics.Tau(), Amount: 1}}})
	if known {
		b.tau = b.variable(kinetics.Tau(), quantity{dim: time})
	}
}

// timeDimension returns seconds unless the rates are written without a unit of time.
func (b *builder) timeDimension() (time units.Dimension, known bool) {
	if b.measured {
		return second, true
	}
	for _, r := range b.rates {
		for _, change := range r.term.Changes {
			content, ok := b.resolve(b.contents[change.Variable]).(quantity)
			for _, l := range r.laws {
				if !ok || l.anyDim {
					continue
				}
				if known = true; l.dim.Div(content.dim).HasTime() {
					return second, true
				}
			}
		}
	}
	if lost := b.lostRate || b.excused("reaction") || b.excused("rate"); lost {
		return time, false
	}
	if first, ok := b.contents[0].value.(quantity); !known && (!ok || !first.dim.IsNone()) {
		return second, true // no rate says; a model that has units has them for time too
	}
	return time, true
}

func (b *builder) checkRate(r rate, time units.Dimension) bool {
	var first quantity
	for i, change := range r.term.Changes {
		content, ok := b.resolve(b.contents[change.Variable]).(quantity)
		if !ok {
			return false
		}
		if i == 0 {
			first = content
		} else if content.dim != first.dim {
			b.errorf(diag.UnitMismatch, r.term.Span, "the species of this reaction differ in dimension: `%s` %s, and `%s` %s",
				b.contents[r.term.Changes[0].Variable].name, b.isIn(first), b.contents[change.Variable].name, b.isIn(content)).
				WithHint("give each its own `rate` line, with the factor that converts between them")
			return false
		}
	}
	sound := true
	for _, l := range r.laws {
		if wanted := first.dim.Div(time); len(r.term.Changes) > 0 && !l.fits(wanted) {
			b.wrongRate(l, wanted)
			sound = false
		}
	}
	return sound
}

func (b *builder) wrongRate(l law, wanted units.Dimension) {
	needs := func(dim units.Dimension) string { return cmp.Or(b.spell(quantity{dim: dim}), "a plain number") }
	problem := b.errorf(diag.UnitMismatch, l.written.Span(), "expected a rate that %s, but this one %s",
		b.isIn(quantity{dim: wanted}), b.isIn(l.quantity))
	if constant, ok := b.file.rateConstant(l.written); ok {
		problem.WithHint("%s %s; this rate needs %s",
			constant.at.Span().Text(), b.isIn(constant.quantity), needs(constant.dim.Mul(wanted).Div(l.dim)))
	}
}

// rateConstant returns the factor of a rate that most likely has the wrong unit: the first that
// reads no species and has a unit, or failing that, the first that reads no species.
func (s *scope) rateConstant(e lang.Expr) (best side, found bool) {
	for _, factor := range factorsOf(e) {
		q, ok := s.eval(factor).(quantity)
		_, isLiteral := factor.(*lang.Number)
		if _, bestIsLiteral := best.at.(*lang.Number); ok && q.reads&reads(ir.Species) == 0 &&
			(!found || best.dim.IsNone() && (!q.dim.IsNone() || bestIsLiteral && !isLiteral)) {
			best, found = side{q, factor}, true
		}
	}
	return best, found
}

// factorsOf returns what a product multiplies, without its divisors.
func factorsOf(e lang.Expr) []lang.Expr {
	switch e := unparen(e).(type) {
	case *lang.Unary:
		return factorsOf(e.Operand)
	case *lang.Operation:
		if first := e.Operators[0].String(); first == "*" || first == "/" {
			factors := factorsOf(e.Operands[0])
			for i, operator := range e.Operators {
				if operator.String() == "*" {
					factors = append(factors, factorsOf(e.Operands[i+1])...)
				}
			}
			return factors
		}
	}
	return []lang.Expr{e}
}

// checkRatesAtFeeds evaluates every rate at every feed, with each control in the middle of its range.
func (b *builder) checkRatesAtFeeds() {
	kinetics := b.study.Kinetics
	if kinetics == nil {
		return
	}
	rates := make([]ir.Expr, len(kinetics.Terms))
	for i, term := range kinetics.Terms {
		rates[i] = term.Rate
	}
	for i, f := range kinetics.Feeds {
		if b.feeds[i].flawed {
			continue
		}
		scratch := ir.NewGraph()
		for term, folded := range scratch.Import(b.graph, func(index int) ir.Expr {
			if index < len(f.Stream) {
				return scratch.Const(f.Stream[index])
			}
			if b.study.Variables[index].Kind == ir.Derived {
				return scratch.Var(index) // a param that the options set
			}
			return scratch.Const(b.study.Variables[index].Lower/2 + b.study.Variables[index].Upper/2)
		}, rates...) {
			if number, _ := scratch.ConstValue(folded); !isFinite(number) {
				b.undefinedRate(kinetics.Terms[term], b.feeds[i], number)
			}
		}
	}
}

func (b *builder) undefinedRate(term ir.RateTerm, f *feed, number float64) {
	outcome := "infinite"
	if math.IsNaN(number) {
		outcome = "not a number"
	}
	b.errorf(diag.UndefinedRate, term.Span, "this rate is %s at the stream `%s`", outcome, f.name).
		WithHint("look for a quotient, a logarithm or a negative power of what is 0 there; a trace in the feed may be what you mean").
		WithNote(f.name.Span(), "the stream is declared here")
}
