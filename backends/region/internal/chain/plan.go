package chain

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/internal/newton"
)

const (
	// maxTurn is the greatest angle between two cuts of a chain, in radians.
	maxTurn = 0.25
	// roughLoss is what each step of a sketch may lose, in scaled coordinates, and maxLoss what any step may.
	roughLoss, maxLoss = 1e-3, 1e-2
	// maxSketch and maxCuts limit the length of a sketch and of a chain.
	maxSketch, maxCuts = 400, 100_000
	// leastWeight keeps a chain from growing coarse where its head depends little on it, since other cuts may.
	leastWeight = 0.02
)

// A planner chooses the directions of chains. Nothing that it computes enters a proof.
type planner struct {
	system *state.System
	cloud  *inner.Cloud
	field  *state.Field
	// tau is the coordinate of the residence time, or -1.
	tau int
	// middle is a point inside the region.
	middle []float64
	// work counts multiplications, roughly.
	work int

	at, other, nudged *tangent
	blend             blend
	// multiplier is that of the wall at the summit.
	multiplier float64
	previous   inner.Point
	// anchor, if not nil, takes the place of the summit.
	anchor    *inner.Point
	shortlist shortlist

	point, next, tilted, scratch, matrix []float64
	factors                              newton.LU
}

func newPlanner(system *state.System, cloud *inner.Cloud) *planner {
	n := system.Dimension()
	vector := func() []float64 { return make([]float64, n) }
	return &planner{
		system: system, cloud: cloud, field: system.Field(),
		tau:    system.TauCoordinate(),
		middle: cloud.Middle(), at: newTangent(system), other: newTangent(system), nudged: newTangent(system),
		shortlist: shortlist{direction: vector()}, point: vector(), next: vector(), tilted: vector(),
		scratch: vector(), matrix: make([]float64, n*n),
	}
}

// A pace says how finely to step: what each step may lose at a weight of 1, and how far it may turn.
// Drop is how far below the highest point an anchor may be.
type pace struct {
	loss, turn, drop float64
	// cuts limits the length of the chain.
	cuts int
}

// walk steps backward along the costate from a direction, and returns a cut for each step, until done says so.
func (p *planner) walk(
	ctx context.Context, head []float64, time float64, pace pace, done func(cuts []*cut) bool,
) []*cut {
	var cuts []*cut
	var before *cut
	var spent [][]float64
	normal, weight, step, still := slices.Clone(head), 1.0, 0.0, 0
	for len(cuts) < pace.cuts && still < 12 && weight > pace.drop/4 && ctx.Err() == nil {
		c := &cut{normal: normal, time: time, planned: max(weight, leastWeight), level: math.Inf(1), step: -1}
		c.support = dot(normal, p.top(normal).X)
		if before == nil || still == 3 || p.anchor != nil && dot(normal, p.anchor.X) < c.support-2*pace.drop/c.planned {
			p.anchor = p.anchorFor(normal, pace.drop/c.planned)
		}
		if p.anchor != nil && !(p.speed(normal, p.top(normal).X) < p.speed(normal, p.anchor.X)/2) {
			p.anchor = nil
		}
		if before == nil && p.anchor != nil {
			spent = p.spentAt(p.top(normal).X, p.anchor.X)
		}
		cuts = append(cuts, c)
		normal, step = p.stepBack(c, step, pace.loss/c.planned, min(pace.turn/c.planned, maxTurn), before)
		if normal == nil || done(cuts) {
			break
		}
		p.overshoot(normal, spent, c.duration)
		weight, time, before = weight*normalise(normal), time-c.duration, c
		still++
		if floats.Distance(normal, c.normal, 1) > 1e-3*min(pace.turn, maxTurn) {
			still = 0
		}
	}
	return cuts
}

// stepBack gives a cut its tangent and its duration, starting from a guess at that, which may be 0.
// It returns the direction whose cut proves this one, or nil, and a guess for the next duration.
func (p *planner) stepBack(c *cut, guess, loss, turn float64, before *cut) (next []float64, nextGuess float64) {
	step := guess
	if step == 0 {
		if !p.linearise(p.at, c.normal, cmp.Or(p.anchor, p.top(c.normal)).X) {
			return nil, 0
		}
		step = p.longestStep(c.normal, loss, turn)
	}
	for tries := 0; tries < 60 && step > 0 && step < math.Inf(1); tries++ {
		if !p.findTangent(c.normal, step, loss/2, before) {
			return nil, 0
		}
		longest := p.longestStep(c.normal, loss, turn)
		if longest < 0.8*step {
			step = max(longest, step/4)
			continue
		}
		c.near, c.gradient, c.hamiltonian = slices.Clone(p.at.x), slices.Clone(p.at.gradient), p.at.value
		if w := p.at.wall(); length(w.normal) > 0 {
			c.wall = wall{slices.Clone(w.normal), w.offset}
		}
		if (before == nil || before.duration > 0) && step*p.at.value > loss {
			next = p.leaveWall(c, step, loss)
			if next != nil {
				return next, step
			}
		}
		next = p.advance(c.normal, step, loss)
		if next == nil {
			step /= 2
			continue
		}
		floats.AddScaled(next, p.multiplier, p.at.roomGradient)
		c.duration, c.loss = step, max(dot(c.normal, c.near)+step*c.hamiltonian-c.support, 0)
		if !p.isResting() {
			c.bend = p.bending(c.normal) * step * step
		}
		return next, min(longest, 2*step)
	}
	return nil, 0
}

func (p *planner) findTangent(normal []float64, step, accuracy float64, before *cut) bool {
	if p.anchor != nil {
		p.multiplier = 0
		return p.linearise(p.at, normal, p.anchor.X)
	}
	return p.summit(normal, step, 0, accuracy, p.start(normal, step, before), p.top)
}

// bending returns what a step of Euler's method from p.at loses, over the square of its duration.
func (p *planner) bending(normal []float64) float64 {
	copy(p.scratch, p.at.gradient)
	across(p.scratch, normal)
	return math.Abs(dot(p.scratch, p.at.rate)) / 2
}

// isResting reports whether p.at is a feed that no reactor raises. While that stays highest, steps lose nothing.
func (p *planner) isResting() bool { return p.at.value <= 0 && p.isFeed(p.at.x) }

func (p *planner) longestStep(normal []float64, loss, turn float64) float64 {
	bending := p.bending(normal)
	turning, growing := length(p.scratch), math.Abs(dot(p.at.gradient, normal))
	if p.isResting() {
		return min(maxTurn/turning, 0.5/growing)
	}
	return min(math.Sqrt(loss/bending), turn/turning, 0.5/growing)
}

// advance returns n + step · Jᵀn. Where that is unstable it damps the fast modes, and returns nil if
// that changes the direction by more than the loss.
//
// With Z = step · Jᵀ it then takes (1 − Z + Z²)⁻¹ n, which is (1 + Z) n but for terms in Z³, and falls to 0
// for large Z. So once the costate's fast modes have died away, the steps are those of the slow ones.
func (p *planner) advance(normal []float64, step, loss float64) []float64 {
	n, jacobian := len(normal), p.at.jacobian
	euler := floats.AddScaledTo(make([]float64, n), normal, step, p.at.gradient)
	fastest := 0.0
	for i := range n {
		fastest += jacobian[i*n+i]
	}
	if math.Abs(fastest)*step <= 1 {
		return euler
	}
	for i := range n {
		for k := range n {
			entry := -step * jacobian[k*n+i]
			for j := range n {
				entry += step * step * jacobian[j*n+i] * jacobian[k*n+j]
			}
			p.matrix[i*n+k] = entry
		}
		p.matrix[i*n+i]++
	}
	p.work += 2 * n * n * n
	if !p.factors.Factor(p.matrix, n) {
		return nil
	}
	damped := slices.Clone(normal)
	p.factors.Solve(damped, 1)
	floats.Sub(euler, damped)
	if !(across(euler, normal) <= 2*loss) {
		return nil
	}
	return damped
}

// paceFor returns the pace at which the steps of a chain like the sketch lose the given amount in all.
func paceFor(sketch []*cut, total float64) pace {
	// The loss is least for a number of steps if each loses the same, and it falls with the square of their duration.
	span := 0.0
	for _, c := range sketch {
		span += math.Sqrt(c.planned * c.bend)
	}
	loss := min(total*total/(span*span), total/2, maxLoss)
	cuts := min(4*float64(len(sketch)+10)*max(1, math.Sqrt(roughLoss/loss)), maxCuts)
	return pace{loss: loss, turn: 20 * total, drop: total / 20, cuts: int(cuts)}
}
