package inner

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/ode"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

// A Cloud is streams that networks are known to make. It has no hull, and so suits any dimension.
type Cloud struct {
	*worker
	// Points start with the feeds.
	Points []*Point
	// columns holds the points' coordinates, one slice for each, and heights is room for a value at each point.
	columns [][]float64
	heights []float64
}

// roughChord is how far a chord may lie from the curve of a single reactor, in scaled coordinates.
const roughChord = 1e-3

// NewCloud returns the feeds, and the curves of single reactors that are fed with them.
// Their chords stay within the tolerance, or closer.
func NewCloud(ctx context.Context, system *state.System, tolerance float64) *Cloud {
	r := newRegion(system, min(tolerance, roughChord), 1)
	c := &Cloud{worker: r.workers[0], columns: make([][]float64, system.Dimension())}
	c.Add(r.feeds...)
	for _, inlet := range r.firstInlets() {
		for _, controls := range controlSamples(system) {
			c.Add(r.plugFlows(ctx, []*reactor{{kind: ir.PFR, inlet: inlet, controls: controls}})[0]...)
			c.Add(c.tracerOf(&reactor{kind: ir.CSTR, inlet: inlet, controls: controls}).fromInlet()...)
		}
	}
	return c
}

// Add takes those of the points that are finite.
func (c *Cloud) Add(points ...*Point) {
	for _, p := range points {
		if !(floats.Norm(p.X, 1) < math.Inf(1)) {
			continue
		}
		c.Points, c.heights = append(c.Points, p), append(c.heights, 0)
		for i, coordinate := range p.X {
			c.columns[i] = append(c.columns[i], coordinate)
		}
	}
}

// LastHeights returns direction · x for each point, as the last call of [Cloud.Top] found them.
func (c *Cloud) LastHeights() []float64 { return c.heights }

// Top returns the point that lies furthest in a direction, and its value of direction · x.
func (c *Cloud) Top(direction []float64) (*Point, float64) {
	clear(c.heights)
	for i, component := range direction {
		floats.AddScaled(c.heights, component, c.columns[i])
	}
	top, height := 0, math.Inf(-1)
	for i, value := range c.heights {
		if value > height {
			top, height = i, value
		}
	}
	return c.Points[top], height
}

// Support returns the greatest value of direction · x.
func (c *Cloud) Support(direction []float64) float64 {
	_, height := c.Top(direction)
	return height
}

// Extent returns the width of the cloud along a coordinate.
func (c *Cloud) Extent(coordinate int) float64 {
	return floats.Max(c.columns[coordinate]) - floats.Min(c.columns[coordinate])
}

// Middle returns the mean of the points, but for those far along a curve without an end.
func (c *Cloud) Middle() []float64 {
	middle, count := make([]float64, len(c.columns)), 0.0
	for _, p := range c.Points {
		if c.region.sizeAt(p.X) < 2 {
			floats.Add(middle, p.X)
			count++
		}
	}
	floats.Scale(1/count, middle)
	return middle
}

// Climb returns the highest point in a direction of a PFR that runs from the inlet for at most the duration,
// or nil if that is no higher than the inlet.
func (c *Cloud) Climb(ctx context.Context, inlet *Point, controls, direction []float64, duration float64) *Point {
	job := ode.Job{Start: inlet.X, Parameters: controls, Duration: duration}
	options := c.region.flowOptions(1e-9)
	options.MaxSteps = 200
	run := c.plug.Run(ctx, job, options)
	c.region.Work += run.Steps
	top := &Point{X: inlet.X, reactor: &reactor{kind: ir.PFR, inlet: inlet, controls: slices.Clone(controls)}}
	for i := 1; i < len(run.Path); i++ {
		from, to := run.Path[i-1], run.Path[i]
		if floats.Dot(direction, to.State) > floats.Dot(direction, top.X) {
			top.X, top.tau = to.State, to.Time
		}
		if rise, fall := floats.Dot(direction, from.Slope), floats.Dot(direction, to.Slope); rise > 0 && fall < 0 {
			time, crest := from.Time+(to.Time-from.Time)*rise/(rise-fall), make([]float64, len(inlet.X))
			c.plug.At(&run, time, crest)
			if floats.Dot(direction, crest) > floats.Dot(direction, top.X) {
				top.X, top.tau = crest, time
			}
			break
		}
	}
	if top.tau == 0 {
		return nil
	}
	return top
}

// Seek looks near each target for a CSTR's outlet that is near no point, and adds the branch through it.
// That finds what no curve from a feed leads to, such as an isola.
func (c *Cloud) Seek(ctx context.Context, targets [][]float64) {
	isNew := func(x []float64) bool {
		size := c.region.sizeAt(x)
		isClose := func(p *Point) bool { return floats.Distance(p.X, x, 2) < 4*longestStep*size }
		return size < Huge && !slices.ContainsFunc(c.Points, isClose)
	}
	for _, target := range targets {
		for _, controls := range controlSamples(c.region.system) {
			for _, feed := range c.region.feeds {
				if ctx.Err() != nil || !(c.region.sizeAt(target) < Huge) {
					break
				}
				t := c.tracerOf(&reactor{kind: ir.CSTR, inlet: feed, controls: controls})
				if y, tangent := t.near(target); y != nil && isNew(y[:len(target)]) {
					c.Add(t.through(y, tangent)...)
				}
			}
		}
	}
}

// Follow adds the streams inside a network that was simulated, and those that a PFR makes of its outlet.
// The closest cuts are linearised at them, so their chords stay well within the gap that is aimed for.
func (c *Cloud) Follow(ctx context.Context, network ir.Network, gap float64) {
	r := c.region
	defer func(before float64) { r.tolerance = before }(r.tolerance)
	r.tolerance = min(max(gap/300, 1e-7), roughChord/16)
	outlets := make([]*Point, len(network.Reactors))
	mix := func(shares ir.Mixture) *Point {
		var parts []part
		for _, share := range shares {
			switch index := share.Source.Index; {
			case share.Source.Feed:
				parts = append(parts, part{r.feeds[index], share.Fraction})
			case outlets[index] == nil:
				outlet := &Point{X: r.system.Point(network.Reactors[index].Outlet), recycled: true}
				parts = append(parts, part{outlet, share.Fraction})
			default:
				parts = append(parts, part{outlets[index], share.Fraction})
			}
		}
		return mixture(parts)
	}
	controls := r.system.AppendMiddleControls(nil)
	for i, unit := range network.Reactors {
		stretches := simulate.Stretches(unit)
		own := &reactor{kind: unit.Type, inlet: mix(unit.Inlet), controls: stretches[0].Controls}
		if unit.Type == ir.DSR {
			own.side = mix(unit.Side)
		}
		if unit.Type != ir.CSTR {
			c.followTube(ctx, own, stretches)
		}
		outlets[i] = &Point{X: r.system.Point(unit.Outlet), reactor: own, tau: unit.Tau}
		controls = stretches[len(stretches)-1].Controls
		c.Add(outlets[i])
	}
	outlet := mix(network.Outlet)
	c.Add(outlet)
	r.tolerance *= 16
	c.Add(r.plugFlows(ctx, []*reactor{{kind: ir.PFR, inlet: outlet, controls: controls}})[0]...)
}

func (c *Cloud) followTube(ctx context.Context, tube *reactor, stretches []simulate.Stretch) {
	r, solver := c.region, c.plug
	if tube.kind == ir.DSR {
		if c.sideFed == nil {
			c.sideFed = r.system.SideFed().Solver()
		}
		solver = c.sideFed
	}
	x := tube.inlet.X
	for _, stretch := range stretches {
		tube.steps = append(tube.steps, step{time: stretch.Start, alpha: stretch.Alpha, controls: stretch.Controls})
		job := ode.Job{Start: x, Parameters: stretch.Controls, Duration: stretch.Duration}
		if tube.kind == ir.DSR {
			job.Parameters = slices.Concat(stretch.Controls, []float64{stretch.Alpha}, tube.side.X)
		}
		run := solver.Run(ctx, job, r.flowOptions(1e-9))
		for _, p := range c.sample(solver, tube, &run) {
			p.tau += stretch.Start
			c.Add(p)
		}
		x = run.State
		if run.Stop != ode.Finished {
			return
		}
	}
}
