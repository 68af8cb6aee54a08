// Package region answers region studies, and network studies over their attainable region.
//
// An inner region holds what networks are known to make, and an outer bound what none can pass.
// Both are refined until the study's gap is within its tolerance.
package region

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/chain"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/backends/region/internal/outer"
	"github.com/rxn-lang/rxn/internal/goal"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// maxProofDimension is where the dense linear programs of a proof become too slow.
const maxProofDimension = 100

// An engine holds both sides of a study's region.
type engine struct {
	settings job.Settings
	system   *state.System
	// An engine has either an inner region and an outer polytope, or a cloud and chains.
	inner  *inner.Region
	cloud  *inner.Cloud
	chains *chain.Bound
	// outer is nil in more dimensions than a proof can take.
	outer *outer.Bound
	// patience is the work that a run may spend without promising to close its gap.
	patience int
	// fruitful are the targets that led the inner region somewhere, kept for when it is grown again.
	fruitful [][]float64
	// hinted keeps the last hints, with the hull that they came from and its size then.
	hinted struct {
		hull    *polytope.Hull
		points  int
		normals [][]float64
	}
}

// newEngine finds the scale of the study's region, and makes the first cuts. With polytopes it also starts the
// inner region, and otherwise the cloud and the chains.
func newEngine(
	ctx context.Context, study *ir.Study, settings job.Settings, polytopes bool, tolerance float64,
) (*engine, error) {
	e := &engine{settings: settings, patience: baseWork}
	extents, err := firstExtents(ctx, study)
	if err != nil {
		return nil, err
	}
	return e, e.start(ctx, study, extents, polytopes, tolerance)
}

// start sets the engine up at about the given scale.
func (e *engine) start(
	ctx context.Context, study *ir.Study, extents []float64, polytopes bool, tolerance float64,
) (err error) {
	settings := e.settings
	for attempt := 0; ; attempt++ {
		e.system, err = state.New(study, extents)
		if err != nil || e.system.Dimension() > maxProofDimension {
			return err
		}
		var extentOf func(coordinate int) float64
		if polytopes {
			e.inner = inner.New(ctx, e.system, tolerance, settings.Threads)
			e.outer = outer.New(ctx, e.system, e.inner.Support)
			e.outer.BuildPolytope(settings.Threads)
			e.fruitful, extentOf = e.inner.Seek(ctx, e.scatter()), e.inner.Extent
		} else {
			e.cloud, e.chains = inner.NewCloud(ctx, e.system, tolerance), nil
			e.outer = outer.New(ctx, e.system, e.cloud.Support)
			e.cloud.Seek(ctx, e.scatter())
			e.chains = chain.New(e.system, e.cloud, e.outer.Ledger, e.rows(), e.outer.Cutter())
			extentOf = e.cloud.Extent
		}
		// A branch that no feed leads to can be far larger than all that was seen before.
		outgrown := false
		for i := range extents {
			if extent := extentOf(i); extent > 8 && extent < inner.Huge/100 && i != e.system.TauCoordinate() {
				extents[i], outgrown = extent*e.system.Scale[i], true
			}
		}
		if !outgrown || attempt == 2 {
			return nil
		}
	}
}

// turnToPolytopes takes the place of the cloud and the chains, and keeps some of what those have proven.
func (e *engine) turnToPolytopes(ctx context.Context, tolerance float64) {
	e.outer.BuildPolytope(e.settings.Threads, e.chains.Landmarks()...)
	e.inner, e.cloud, e.chains = inner.New(ctx, e.system, tolerance, e.settings.Threads), nil, nil
	e.fruitful = e.inner.Seek(ctx, e.scatter())
}

// rows returns what is proven so far.
func (e *engine) rows() *prove.Rows {
	rows := e.outer.Rows()
	if e.chains != nil {
		e.chains.Lend(rows)
	}
	return rows
}

// attach gives a result the certificate of a claim, if that was asked for.
func (e *engine) attach(result *ir.Result, claim certificate.Claim) *ir.Result {
	if !e.settings.Certificate {
		return result
	}
	var err error
	if result.Certificate, err = certificate.Make(e.system, e.outer.Ledger, claim).Encode(); err != nil {
		result.Certificate = nil
		addRemark(result, "its certificate could not be written: "+err.Error())
	}
	return result
}

// work returns the work that the bound has taken so far.
func (e *engine) work() int {
	if e.chains != nil {
		return e.outer.Work + e.chains.Work()
	}
	return e.outer.Work
}

// firstExtents returns how far single reactors take each coordinate. That of one without an end,
// such as tau, is how far it goes while the others make most of their way.
func firstExtents(ctx context.Context, study *ir.Study) ([]float64, error) {
	typical := goal.Typical(study)
	var extents []float64
	for _, variable := range study.Space.Coordinates {
		extents = append(extents, typical[variable])
	}
	if len(extents) > maxProofDimension {
		return extents, nil
	}
	system, err := state.New(study, extents)
	if err != nil {
		return nil, err
	}
	for i, extent := range inner.Survey(ctx, system) {
		if extent > 0 {
			extents[i] = extent * system.Scale[i]
		}
	}
	return extents, nil
}

// scatter returns points spread evenly over the first outer bound.
func (e *engine) scatter() [][]float64 {
	dimension := e.system.Dimension()
	lowest, width := make([]float64, dimension), make([]float64, dimension)
	rows := e.rows()
	for i := range dimension {
		extent := rows.Extent(i)
		lowest[i] = max(extent.Lo, e.system.Feeds[0][i]-1e3)
		if width[i] = extent.Hi - lowest[i]; math.IsInf(width[i], 1) {
			width[i] = 2 * (e.system.Feeds[0][i] - lowest[i] + 1)
		}
	}
	// Steps of irrational length never fall into a pattern.
	steps := []float64{math.Sqrt2, math.Phi, math.Sqrt(3), math.Sqrt(7), math.Sqrt(11), math.Sqrt(13)}
	for len(steps) < dimension {
		steps = append(steps, math.Log(float64(len(steps)*len(steps)+1)))
	}
	var points [][]float64
	for n := 1; n <= 24*min(dimension, polytope.MaxDimension); n++ {
		point := make([]float64, dimension)
		for i := range point {
			point[i] = lowest[i] + width[i]*math.Mod(float64(n)*steps[i], 1)
		}
		if e.system.IsPhysical(point) {
			points = append(points, point)
		}
	}
	return points
}

// grow extends the inner region until it stops, or has had its share of the work.
func (e *engine) grow(ctx context.Context) {
	const maxGenerations = 60
	limit := e.inner.Work + innerWork
	for range maxGenerations {
		if !e.inner.Grow(ctx, limit) || e.inner.Work >= limit || e.inner.Hull().FacetCount() > maxFacets {
			break
		}
	}
}

// regrow builds the inner region again, more finely.
func (e *engine) regrow(ctx context.Context, tolerance float64) {
	coarse := e.inner
	e.inner = inner.New(ctx, e.system, tolerance, e.settings.Threads)
	e.inner.Seek(ctx, e.fruitful)
	if e.grow(ctx); e.inner.Hull().Volume() < coarse.Hull().Volume() {
		e.inner.Absorb(coarse)
	}
}

// seek lets the outer bound show the inner region where to look: at the given targets, and at
// the vertices that lie furthest from it. It reports whether that found anything.
func (e *engine) seek(ctx context.Context, targets ...[]float64) bool {
	type lead struct {
		point  []float64
		excess float64
	}
	shape := e.outer.Shape()
	var leads []lead
	stride, count := 1+shape.VertexCount()/64, 0
	for vertex := range shape.Vertices() {
		if count++; count%stride == 0 && floats.Distance(shape.Position(vertex), e.system.Feeds[0], math.Inf(1)) < outer.Far/100 {
			leads = append(leads, lead{shape.Position(vertex), e.inner.Hull().Excess(shape.Position(vertex))})
		}
	}
	slices.SortStableFunc(leads, func(a, b lead) int { return cmp.Compare(b.excess, a.excess) })
	for _, l := range leads[:min(len(leads), 2*e.system.Dimension())] {
		targets = append(targets, slices.Clone(l.point))
	}
	fruitful := e.inner.Seek(ctx, targets)
	if len(fruitful) > 0 {
		e.fruitful = append(e.fruitful, fruitful...)
		e.grow(ctx)
	}
	return len(fruitful) > 0
}

// hints returns the normals of the inner region's largest facets: where mixing lines bound it, they are exact.
func (e *engine) hints() [][]float64 {
	hull := e.inner.Hull()
	if e.hinted.hull == hull && e.hinted.points == hull.Len() {
		return e.hinted.normals
	}
	areas := make(map[int32]float64, hull.FacetCount())
	facets := slices.Collect(hull.Facets())
	for _, facet := range facets {
		areas[facet] = hull.Area(facet)
	}
	slices.SortStableFunc(facets, func(a, b int32) int { return cmp.Compare(areas[b], areas[a]) })
	var normals [][]float64
	for _, facet := range facets[:min(len(facets), 4*hull.Dimension()*hull.Dimension())] {
		normal := make([]float64, hull.Dimension())
		hull.Plane(normal, facet)
		normals = append(normals, normal)
	}
	e.hinted.hull, e.hinted.points, e.hinted.normals = hull, hull.Len(), normals
	return normals
}

// improveInner looks for what the inner region has missed, and if told to, grows it again more finely.
func (e *engine) improveInner(ctx context.Context, finer bool, targets ...[]float64) {
	if e.seek(ctx, targets...) || !finer {
		return
	}
	if tolerance := e.inner.Tolerance() / 8; tolerance > 1e-10 && e.inner.Work < innerWork/8 {
		e.regrow(ctx, tolerance)
	}
}
