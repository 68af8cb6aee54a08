package polish

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/newton"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// A model is a study in its reduced space. Its expressions read the coordinates, then the controls.
type model struct {
	study     *ir.Study
	simulator *simulate.Simulator
	goal      *goal.Goal

	size     int
	feeds    [][]float64
	controls []ir.Variable
	typical  []float64
	// lasting marks the coordinates that are species and cannot run out.
	lasting []bool
	// time is that in which a feed changes much.
	time float64
	// fixedTimes keeps the length of every step as it is.
	fixedTimes bool

	rates *simulate.Field
	tanks *newton.Solver
	tubes *simulate.Tubes
	// stocks gives each species over its typical size, the first scarce of them being those that may run out.
	stocks *simulate.Field
	scarce int
	// limits gives values that `always` keeps from being negative.
	limits     *simulate.Field
	limitCount int
	ways       []*way

	leastLoss, mostLoss float64
}

// A way is the objective with one alternative of the requirements.
type way struct {
	// field gives the loss, a value that is positive where that is defined, and the constraints, equalities first.
	field, scales     *simulate.Field
	equalities, count int
}

// A reduction carries expressions from the study's variables to the model's.
type reduction struct {
	from, to  *ir.Graph
	study     *ir.Study
	variables []ir.Expr
	inputs    int
}

func (r reduction) carry(exprs ...ir.Expr) []ir.Expr {
	return r.to.Import(r.from, func(v int) ir.Expr { return r.variables[v] }, simulate.Continued(r.from, r.study, exprs)...)
}

func (r reduction) field(exprs []ir.Expr) *simulate.Field {
	return simulate.NewField(r.to, exprs, r.inputs)
}

func newModel(study *ir.Study) (*model, error) {
	simulator, err := simulate.New(study)
	if err != nil {
		return nil, err
	}
	if study.Space == nil {
		return nil, errors.New("the study has no reduced space")
	}
	k := study.Kinetics
	m := &model{
		study: study, simulator: simulator, size: len(study.Space.Coordinates),
		controls: study.Variables[k.Width():][:k.Controls], leastLoss: math.Inf(1), mostLoss: math.Inf(-1),
	}
	if m.goal, err = goal.New(study); err != nil {
		return nil, err
	}
	r := reduction{from: study.Graph.Clone(), to: ir.NewGraph(), study: study, inputs: m.size + k.Controls}
	r.variables = study.Space.Exprs(r.to, k.Width())
	for i := range k.Controls {
		r.variables = append(r.variables, r.to.Var(m.size+i))
	}
	typical := goal.Typical(study)
	m.addKinetics(r, typical)
	m.addStocks(r, typical)
	if err := errors.Join(m.addLimits(r, typical), m.addWays(r, typical)); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *model) addKinetics(r reduction, typical []float64) {
	space := m.study.Space
	reduced := ir.Kinetics{Species: r.study.Kinetics.Species, States: r.study.Kinetics.States, Terms: space.Terms}
	net := reduced.NetRates(r.from)
	var rates []ir.Expr
	for _, variable := range space.Coordinates {
		rates, m.typical = append(rates, net[variable]), append(m.typical, typical[variable])
		m.lasting = append(m.lasting, variable < r.study.Kinetics.Species && !m.simulator.MayRunOut(variable))
	}
	for _, feed := range r.study.Kinetics.Feeds {
		m.feeds = append(m.feeds, m.reduce(feed.Stream))
	}
	rates = r.carry(rates...)
	m.rates, m.tanks = r.field(rates), newton.NewSolver(m.typical, m.lasting)
	m.tubes = simulate.NewTubes(r.to, rates, len(m.controls), m.typical, 1e-10, 5000)
	m.time = m.fastestTime()
}

// fastestTime looks at the rates near the feeds, and at how they change with the state.
func (m *model) fastestTime() float64 {
	speed := 0.0
	for _, feed := range m.feeds {
		// A little of each species wakes autocatalysis, and keeps a root's slope moderate.
		state := slices.Clone(feed)
		for i := range state {
			if m.lasting[i] {
				state[i] = max(state[i], 1e-2*m.typical[i])
			}
		}
		rates, entries, derivatives := m.rates.Derivatives(state, m.controlLevels()[0])
		for i, rate := range rates {
			if m.study.Space.Coordinates[i] != m.study.Kinetics.Tau() {
				speed = max(speed, math.Abs(rate)/m.typical[i])
			}
		}
		for k, entry := range entries {
			if entry.Row == entry.Column {
				speed = max(speed, math.Abs(derivatives[k]))
			}
		}
	}
	if !(0 < speed && speed < math.Inf(1)) {
		return 1
	}
	return 1 / speed
}

func (m *model) addStocks(r reduction, typical []float64) {
	var scarce, lasting []ir.Expr
	for species, e := range r.variables[:r.study.Kinetics.Species] {
		if _, fixed := r.to.ConstValue(e); fixed {
			continue
		}
		if stock := r.to.Scale(1/typical[species], e); m.simulator.MayRunOut(species) {
			scarce = append(scarce, stock)
		} else {
			lasting = append(lasting, stock)
		}
	}
	m.stocks, m.scarce = r.field(append(scarce, lasting...)), len(scarce)
}

func (m *model) addLimits(r reduction, typical []float64) error {
	g := r.from
	// A scale that moved with the state would flatten a limit where it is far from met.
	fixedScale := func(c goal.Constraint) ir.Expr {
		for _, side := range []ir.Expr{c.Greater, c.Lesser} {
			if value, fixed := g.ConstValue(side); fixed && value != 0 {
				return g.Const(math.Abs(value))
			}
		}
		scale := g.Import(g, func(v int) ir.Expr { return g.Const(typical[v]) }, c.Scale(g, typical))[0]
		if value, _ := g.ConstValue(scale); !(value < math.Inf(1)) {
			return g.Const(1)
		}
		return scale
	}
	var limits []ir.Expr
	for _, condition := range m.study.Always {
		ways, err := goal.Alternatives(g, []ir.Condition{condition})
		if err != nil {
			return err
		}
		if len(ways) != 1 {
			limits = append(limits, g.Apply(ir.OpMin, g.Const(1), goal.Margin(g, ways, fixedScale)))
			continue
		}
		for _, c := range ways[0] {
			if limits = append(limits, g.Div(c.Expr, fixedScale(c))); c.Equality {
				limits = append(limits, g.Neg(limits[len(limits)-1]))
			}
		}
	}
	m.limits, m.limitCount = r.field(r.carry(limits...)), len(limits)
	return nil
}

func (m *model) addWays(r reduction, typical []float64) error {
	alternatives, err := goal.Alternatives(r.from, m.study.Require)
	loss := ir.Expr(0)
	if objective := m.study.Objective; objective != nil {
		if loss = r.carry(objective.Expr)[0]; objective.Maximize {
			loss = r.to.Neg(loss)
		}
	}
	for _, constraints := range alternatives {
		w := &way{count: len(constraints)}
		var exprs, scales []ir.Expr
		for _, c := range constraints {
			at := len(exprs)
			if c.Equality {
				at, w.equalities = w.equalities, w.equalities+1
			}
			expr, scale := c.OnOutlet(m.study, r.from, typical)
			exprs, scales = slices.Insert(exprs, at, expr), slices.Insert(scales, at, scale)
		}
		// Staying well inside where the loss is defined keeps the simulation inside it too.
		w.field = r.field(append([]ir.Expr{loss, goal.Defined(r.to, loss, 4)}, r.carry(exprs...)...))
		w.scales = r.field(r.carry(scales...))
		m.ways = append(m.ways, w)
	}
	return err
}

// judge returns the loss at an outlet, and the violation of a way's constraints. What is undefined is infinite.
func (m *model) judge(w *way, outlet []float64) (loss, violation float64) {
	values, scales := w.field.Values(outlet, nil), w.scales.Values(outlet, nil)
	for i, value := range values[2:] {
		if i < w.equalities || !(value >= 0) {
			violation += math.Abs(value) / scales[i]
		}
	}
	if loss = values[0]; !(values[1] > 0) || math.IsNaN(loss) {
		loss = math.Inf(1)
	}
	if math.IsNaN(violation) {
		violation = math.Inf(1)
	}
	return loss, violation
}

// controlLevels returns settings of the controls to start from, the middle one first.
func (m *model) controlLevels() [][]float64 {
	level := func(share func(control int) float64) []float64 {
		values := make([]float64, len(m.controls))
		for i := range values {
			values[i] = m.controlAt(i, share(i))
		}
		return values
	}
	levels := [][]float64{level(func(int) float64 { return 0.5 })}
	for corner := range min(1<<min(len(m.controls), 2), 2*len(m.controls)) {
		levels = append(levels, level(func(i int) float64 { return float64(corner >> (i % 2) & 1) }))
	}
	return levels
}

// controlAt returns the value at a share of a control's range.
func (m *model) controlAt(control int, share float64) float64 {
	return (1-share)*m.controls[control].Lower + share*m.controls[control].Upper
}

func (m *model) rate(state, controls []float64) []float64 {
	return slices.Clone(m.rates.Values(state, controls))
}

// mix returns the state of a mixture. A unit whose outlet is unknown counts as the first feed.
func (m *model) mix(p *plan, mixture ir.Mixture) []float64 {
	state := make([]float64, m.size)
	for _, share := range mixture {
		source := m.feeds[0]
		if share.Source.Feed {
			source = m.feeds[share.Source.Index]
		} else if outlet := p.units[share.Source.Index].outlet; outlet != nil {
			source = outlet
		}
		floats.AddScaled(state, share.Fraction, source)
	}
	return state
}

// extents returns how far each coordinate ranges over the feeds and the plan's outlets.
func (m *model) extents(p *plan) []float64 {
	extents := make([]float64, m.size)
	widen := func(state []float64) {
		for i, value := range state {
			extents[i] = max(extents[i], math.Abs(value-m.feeds[0][i]))
		}
	}
	for _, feed := range m.feeds {
		widen(feed)
	}
	for _, u := range p.units {
		widen(u.outlet)
	}
	for i, extent := range extents {
		if extent < 1e-9*m.typical[i] {
			extents[i] = m.typical[i]
		}
	}
	return extents
}

// timeOf returns the time in which a unit's inlet changes by the plan's extent at its first rate.
func (m *model) timeOf(p *plan, u *unit) float64 {
	return 1 / distance(m.rate(m.mix(p, u.inlet), u.steps[0].controls), make([]float64, m.size), m.extents(p))
}
