package region

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/backends/region/internal/outer"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// A picture is a region study under way.
type picture struct {
	*engine
	study *ir.Study
	view  *view
	// reached and possible are the two sides in view, nil where they are empty.
	reached  *inner.Set
	possible *polytope.Intersection
	gap      float64
}

// Picture answers a region study.
func Picture(ctx context.Context, study *ir.Study, settings job.Settings) (*ir.Result, error) {
	dimension := len(study.Space.Coordinates)
	// Few axes need only a few chains. With more, the facets are so many that a polytope costs less.
	polytopes := dimension <= 2 || len(study.Axes) > 2 && dimension <= polytope.MaxDimension
	tolerance := study.Tolerance / 20
	if polytopes {
		tolerance = innerTolerance(study.Tolerance, dimension)
	}
	if err := checkSize(study); err != nil {
		return nil, err
	}
	e, err := newEngine(ctx, study, settings, polytopes, tolerance)
	if err != nil {
		return nil, err
	}
	clips, possible, err := e.system.Clips()
	if err != nil {
		return nil, err
	}
	if !possible {
		result := &ir.Result{Status: ir.Infeasible, Method: ir.MethodRegion}
		return e.attach(result, certificate.Claim{Kind: certificate.Infeasible}), nil
	}
	p := &picture{engine: e, study: study, view: newView(e.system, study.Axes, clips)}
	if polytopes {
		return p.drawPolytopes(ctx)
	}
	return p.drawShadow(ctx)
}

func checkSize(study *ir.Study) error {
	// maxAxes is the most that chains are asked for: the facets that they need grow as a power of that.
	const maxAxes = 3
	switch dimension := len(study.Space.Coordinates); {
	case dimension > maxProofDimension:
		return diag.Errorf(diag.Unsupported, study.Span, "this region needs %d dimensions; the limit is %d",
			dimension, maxProofDimension).
			WithHint("choose axes that depend on fewer species, or ask for a `network`, which takes any number")
	case dimension > polytope.MaxDimension && len(study.Axes) > maxAxes:
		return diag.Errorf(diag.Unsupported, study.Span, "a region of %d dimensions can have at most %d axes",
			dimension, maxAxes).
			WithHint("draw it as several regions, each on two of its axes")
	}
	return nil
}

// clippedRows returns what is proven so far of the streams that meet the requirements.
func (p *picture) clippedRows() *prove.Rows {
	rows := p.rows()
	rows.Clip(p.view.clips)
	return rows
}

// withoutStreams answers for a region in which no stream was found.
func (p *picture) withoutStreams(ctx context.Context) (*ir.Result, error) {
	rows := p.clippedRows()
	if !rows.AreEmpty() {
		return nil, errors.Join(ctx.Err(),
			errors.New("no stream was found that meets the requirements, and none was ruled out"))
	}
	claim := certificate.Claim{Kind: certificate.Infeasible, Premises: rows.Used()}
	return p.attach(&ir.Result{Status: ir.Infeasible, Method: ir.MethodRegion}, claim), nil
}

func (p *picture) drawPolytopes(ctx context.Context) (*ir.Result, error) {
	p.grow(ctx)
	p.reached = p.view.clipInner(p.inner.Set)
	for _, axis := range p.view.axes {
		if p.reached != nil && p.isEndless(axis) {
			return p.endless(ctx, axis)
		}
	}
	p.fitInner(ctx)
	p.refine(ctx)
	return p.result(ctx)
}

// fitInner grows a thin region again, at a tolerance that suits its thickness.
func (p *picture) fitInner(ctx context.Context) {
	if p.reached == nil || !p.view.faithful {
		return
	}
	hull, area := p.reached.Hull(), 0.0
	for facet := range hull.Facets() {
		area += hull.Area(facet)
	}
	suited := max(p.study.Tolerance*hull.Volume()/area/4, p.inner.Tolerance()/64)
	if hull.Volume() > flatVolume && suited < p.inner.Tolerance()/2 && p.inner.Work < innerWork/16 {
		p.regrow(ctx, suited)
		p.reached = p.view.clipInner(p.inner.Set)
	}
}

// refine narrows the gap until it is within the tolerance, or will not close.
func (p *picture) refine(ctx context.Context) {
	for pace := newPace(); ; {
		if p.possible = p.view.clipOuter(p.outer.Shape()); p.possible == nil {
			return
		}
		aim := p.aim()
		pace.note(aim.Excess, aim.Allowed, p.outer.Work)
		if p.gap <= p.study.Tolerance || p.spent(ctx, &pace) {
			p.lookOnceMore(ctx)
			return
		}
		p.report(p.gap)
		aim.Hints, aim.Broad = p.hints(), pace.lost()
		if p.outer.Refine(ctx, aim); pace.doubting() {
			p.improveInner(ctx, pace.slow())
			p.reached = p.view.clipInner(p.inner.Set)
		}
	}
}

// lookOnceMore seeks CSTRs at the ends of a planar bound's long edges, which are mixing lines. A sliver there
// can be too small to keep the gap open, and yet hold the best yield.
func (p *picture) lookOnceMore(ctx context.Context) {
	const long = 0.1
	if p.system.Dimension() != 2 {
		return
	}
	shape := p.outer.Shape()
	var ends [][]float64
	for vertex := range shape.Vertices() {
		isFar := func(other int32) bool {
			return floats.Distance(shape.Position(vertex), shape.Position(other), 2) > long
		}
		if slices.ContainsFunc(shape.Neighbours(vertex), isFar) {
			ends = append(ends, slices.Clone(shape.Position(vertex)))
		}
	}
	if len(p.inner.Seek(ctx, ends)) > 0 {
		p.grow(ctx)
		p.reached = p.view.clipInner(p.inner.Set)
		p.aim()
	}
}

func (p *picture) aim() (aim outer.Aim) {
	if p.reached != nil && p.view.openAxis(p.possible) == nil {
		p.gap, aim = p.view.measure(p.reached, p.possible, p.study.Tolerance)
		return aim
	}
	// With no ratio to go by, all that is possible is excess.
	p.gap = 1
	aim.Excess, aim.Weights = p.possible.Measure()
	return aim
}

func (p *picture) result(ctx context.Context) (*ir.Result, error) {
	if p.possible == nil || p.reached == nil {
		return p.withoutStreams(ctx)
	}
	vertices := p.reached.Vertices()
	region := p.view.region(vertices, p.inner.Tolerance())
	region.Outer = p.view.outerPolytope(p.possible, region.Inner)
	claim := certificate.Claim{Kind: certificate.Region, Premises: p.rows().Steps}
	return p.judge(region, vertices, p.view.openAxis(p.possible), claim), nil
}

// judge returns the result of a region with the given inner vertices, which has no proven end along an open axis.
func (p *picture) judge(
	region *ir.Region, vertices []*inner.Point, open *state.Quantity, claim certificate.Claim,
) *ir.Result {
	result := &ir.Result{Status: ir.Found, Method: ir.MethodRegion, Gap: &p.gap, Region: region}
	switch {
	case !p.isConsistent(vertices):
		result.Gap, result.Region.Proven, result.Message = nil, false, contradiction
		return result
	case p.gap <= p.study.Tolerance:
		result.Status = ir.Proven
	case open != nil:
		result.Message = fmt.Sprintf("no bound on %s could be proven", p.study.Variables[open.Variable].Name)
		return result
	}
	return p.attach(result, claim)
}

// isConsistent checks a spread of the inner vertices against the outer bound, which was made apart from them.
func (p *picture) isConsistent(vertices []*inner.Point) bool {
	var sample [][]float64
	for i := 0; i < len(vertices); i += 1 + len(vertices)/200 {
		sample = append(sample, vertices[i].X)
	}
	return p.rows().Hold(sample...)
}

// isEndless reports whether the inner region goes very far along an axis, in either direction, and no clip will stop it.
func (p *picture) isEndless(axis *state.Quantity) bool {
	length := floats.Norm(axis.Slopes, 1)
	backward := floats.ScaleTo(make([]float64, len(axis.Slopes)), -1, axis.Slopes)
	if max(p.reached.Support(axis.Slopes), p.reached.Support(backward)) <= inner.Huge/100*length+math.Abs(floats.Dot(axis.Slopes, p.system.Feeds[0])) {
		return false
	}
	possible := p.view.clipOuter(p.outer.Shape())
	return possible != nil && p.view.isOpen(possible, axis)
}

// endless answers for a region that was seen to go on along an axis.
func (p *picture) endless(ctx context.Context, axis *state.Quantity) (*ir.Result, error) {
	name := p.study.Variables[axis.Variable].Name
	advice := fmt.Sprintf("clip it with `require %s <= …`", name)
	if len(p.view.clips) == 0 && p.growsWithoutEnd(ctx, p.system.Graph.Var(axis.Variable)) {
		return &ir.Result{Status: ir.Unbounded, Method: ir.MethodRegion, Message: fmt.Sprintf("the region has no end along %s: %s", name, advice)}, nil
	}
	return nil, diag.Errorf(diag.Unsupported, p.study.Span, "no end of the region was found along %s", name).WithHint("%s", advice)
}
