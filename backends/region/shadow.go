package region

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/backends/region/internal/chain"
	"github.com/rxn-lang/rxn/backends/region/internal/inner"
	"github.com/rxn-lang/rxn/internal/polytope"
	"github.com/rxn-lang/rxn/ir"
)

// A shadow is a region whose axes are fewer than its state's dimensions, and whose bound comes from chains of cuts.
//
// Each side of the inner polygon is a linear objective. The cloud's best mixture for it is a vertex, and a linear
// program over all the cuts moves the side out to a proven level. Where that is too far, the side gets its own chain.
type shadow struct {
	*picture
	// vertices are streams within the clips, and shape is their hull in the axes.
	vertices []*inner.Point
	shape    *polytope.Shape
	// heads are the sides that have a chain.
	heads [][]float64
}

// A side is a facet of the inner region, with a unit normal and an area in scaled axes.
type side struct {
	normal []float64
	area   float64
	// unexplained is how far the bound lies beyond the side, less the excess of the cuts that hold it there.
	unexplained float64
}

func (p *picture) drawShadow(ctx context.Context) (*ir.Result, error) {
	s := &shadow{picture: p}
	if !s.findStream(ctx) {
		return p.withoutStreams(ctx)
	}
	for a, axis := range p.view.axes {
		if s.isEndless(a) {
			return p.endless(ctx, axis)
		}
	}
	for pace := newPace(); ; {
		sides := s.growInner()
		rows, claim := p.clippedRows(), certificate.Claim{Kind: certificate.Region}
		for _, side := range sides {
			claim.Sides = append(claim.Sides, s.inSI(side.normal))
		}
		s.measure(rows, claim.Sides)
		pace.note(p.gap, p.study.Tolerance, p.work())
		if p.gap <= p.study.Tolerance || p.spent(ctx, &pace) {
			if p.gap > p.study.Tolerance && p.mayFallBack(ctx, &pace) {
				p.turnToPolytopes(ctx, innerTolerance(p.study.Tolerance, p.system.Dimension()))
				return p.drawPolytopes(ctx)
			}
			claim.Premises = rows.Used()
			return s.result(claim), nil
		}
		p.report(p.gap)
		p.chains.Refine(ctx, s.aim(ctx, rows, sides))
	}
}

// measure draws the outer bound with the given sides, and sets the gap by it.
func (s *shadow) measure(rows *prove.Rows, sides [][]float64) (outline ir.Polytope, drawn bool) {
	outline, drawn = rows.Outline(sides)
	s.gap = 1
	if drawn && outline.Vertices != nil {
		s.gap = max(s.shape.Shortfall(outline.Vertices, flatThickness), 0)
	}
	return outline, drawn
}

func (s *shadow) result(claim certificate.Claim) *ir.Result {
	// A row that one side called for may lower another, so all are drawn again as the checker will.
	rows := s.outer.Ledger.Rows(claim.Premises...)
	rows.Clip(s.view.clips)
	outline, drawn := s.measure(rows, claim.Sides)
	region := s.view.region(s.vertices, s.study.Tolerance/20)
	region.Outer = outline
	var open *state.Quantity
	if !drawn || math.IsInf(outline.Volume, 1) {
		region.Outer, open = ir.Polytope{Volume: math.Inf(1)}, s.view.axes[0]
		for a, axis := range s.view.axes {
			if s.isOpen(a) {
				open = axis
			}
		}
	}
	return s.judge(region, s.vertices, open, claim)
}

// inSI returns the weights of the axes for a normal in scaled axes.
func (s *shadow) inSI(normal []float64) []float64 {
	return floats.DivTo(make([]float64, len(normal)), normal, s.view.scale)
}

// along returns the normal of an axis, forward or backward.
func (s *shadow) along(axis int, sign float64) []float64 {
	normal := make([]float64, len(s.view.axes))
	normal[axis] = sign
	return normal
}

func (s *shadow) height(normal []float64, point *inner.Point) float64 {
	return floats.Dot(s.inSI(normal), s.view.project(point.X))
}

// top returns the cloud's furthest mixture along a normal within the clips, or nil if it finds none,
// and the direction of the state in which that is highest: the normal plus the clips' multipliers.
func (s *shadow) top(normal []float64) (*inner.Point, []float64) {
	const greatestMultiplier = 1e4
	direction := make([]float64, s.system.Dimension())
	for a, axis := range s.view.axes {
		floats.AddScaled(direction, normal[a]/s.view.scale[a], axis.Slopes)
	}
	if len(s.view.clips) == 0 {
		top, _ := s.cloud.Top(direction)
		return top, direction
	}
	found := s.cloud.Separate(s.system.Feeds[0], direction, s.clipLeans(greatestMultiplier))
	if !s.isWithinClips(found.Nearest) {
		return nil, found.Direction
	}
	return found.Nearest, found.Direction
}

func (s *shadow) clipLeans(greatest float64) (leans []inner.Lean) {
	for _, clip := range s.view.clips {
		inward := floats.ScaleTo(make([]float64, len(clip.Normal)), -1, clip.Normal)
		leans = appendLean(leans, inward, clip.Offset-floats.Dot(clip.Normal, s.system.Feeds[0]), 0, greatest)
	}
	return leans
}

func (s *shadow) isWithinClips(point *inner.Point) bool {
	const rounding = 1e-10
	return !slices.ContainsFunc(s.view.clips, func(clip ir.Halfspace) bool {
		return floats.Dot(clip.Normal, point.X) > clip.Offset+rounding*(1+math.Abs(clip.Offset))
	})
}

// findStream looks for a first vertex.
// While there is none, it cuts in the direction that parts the clips from the cloud.
func (s *shadow) findStream(ctx context.Context) bool {
	for pace := newPace(); ; {
		if top, _ := s.top(s.along(0, 0)); top != nil {
			s.vertices = []*inner.Point{top}
			return true
		}
		rows := s.clippedRows()
		pace.note(1, 0, s.work())
		if rows.AreEmpty() || s.spent(ctx, &pace) {
			return false
		}
		parting := s.cloud.Separate(s.system.Feeds[0], make([]float64, s.system.Dimension()), s.clipLeans(1))
		size := floats.Norm(parting.Direction, 2)
		if !(parting.Depth > 0 && size > 0) {
			return false
		}
		if s.chains.Explore(ctx, parting.Direction, parting.Depth/10) > parting.Depth/10 {
			continue
		}
		head := s.chains.Add(ctx, parting.Direction, parting.Depth/2)
		s.chains.Refine(ctx, chain.Aim{Excess: 1})
		weights := []prove.Multiplier{{Row: head.Step(), Value: size / parting.Depth}}
		s.chains.Refine(ctx, chain.Aim{Weights: weights, Excess: 2, Allowed: 0.5})
		head.Drop()
	}
}

// isOpen reports whether an axis has no proven end, on either side.
func (s *shadow) isOpen(axis int) bool {
	return slices.ContainsFunc([]float64{1, -1}, func(sign float64) bool {
		bound, _, _ := s.clippedRows().Side(s.inSI(s.along(axis, sign)))
		return bound > polytope.Far/100
	})
}

// isEndless reports whether the cloud goes very far along an axis, and no clip will stop it.
func (s *shadow) isEndless(axis int) bool {
	return s.isOpen(axis) && slices.ContainsFunc([]float64{1, -1}, func(sign float64) bool {
		normal := s.along(axis, sign)
		top, _ := s.top(normal)
		return top != nil && s.height(normal, top)-s.height(normal, s.vertices[0]) > inner.Huge/100
	})
}

// growInner adds the cloud's top beyond each side until none is worth it, and returns the sides.
func (s *shadow) growInner() []side {
	const maxPasses, maxSides = 30, 2000
	for pass := 0; ; pass++ {
		s.shape = s.view.innerShape(s.vertices)
		sides := s.sides()
		// A chord may cut off this much, which costs the volume a small part of the tolerance.
		least, count := s.depthFor(sides, s.study.Tolerance)/8, len(s.vertices)
		for _, side := range sides {
			top, _ := s.top(side.normal)
			isAbove := func(vertex *inner.Point) bool {
				return s.height(side.normal, vertex) >= s.height(side.normal, top)-least
			}
			if top != nil && pass < maxPasses && len(sides) < maxSides && !slices.ContainsFunc(s.vertices, isAbove) {
				s.vertices = append(s.vertices, top)
			}
		}
		if len(s.vertices) == count {
			return sides
		}
		var corners []*inner.Point
		for _, index := range s.view.innerShape(s.vertices).Vertices {
			corners = append(corners, s.vertices[index])
		}
		s.vertices = corners
	}
}

// sides returns the inner region's facets, and then the axes and any directions in which it is flat, with no area.
func (s *shadow) sides() (sides []side) {
	s.shape.Facets(func(_ []int, normal []float64, area float64) {
		sides = append(sides, side{normal: normal, area: area})
	})
	for _, across := range s.shape.Polytope().Halfspaces[len(sides):] {
		sides = append(sides, side{normal: floats.MulTo(across.Normal, across.Normal, s.view.scale), area: 1})
	}
	for axis := range s.view.axes {
		sides = append(sides, side{normal: s.along(axis, 1)}, side{normal: s.along(axis, -1)})
	}
	return sides
}

// depthFor returns how far all the sides may move out for a given gap.
func (s *shadow) depthFor(sides []side, gap float64) float64 {
	area := 0.0
	for _, side := range sides {
		area += side.area
	}
	return gap * max(s.shape.Volume()/floats.Prod(s.view.scale)/area, flatThickness)
}

// aim weighs the cuts by the area that they hold up, and plans chains for the sides that no cut is close to.
func (s *shadow) aim(ctx context.Context, rows *prove.Rows, sides []side) chain.Aim {
	aim := chain.Aim{Allowed: s.study.Tolerance}
	volume := 0.0
	for _, side := range sides {
		volume += side.area * s.depthFor(sides, 1)
	}
	for i := range sides {
		side, own := &sides[i], chain.Aim{}
		bound, program, unit := rows.Side(s.inSI(side.normal))
		own.Weigh(rows, program.Multipliers, 1/unit)
		reached := math.Inf(-1)
		for _, vertex := range s.vertices {
			reached = max(reached, s.height(side.normal, vertex))
		}
		excess := min(bound-reached, 1)
		side.unexplained, aim.Excess = excess-s.chains.Explains(own), aim.Excess+excess*side.area/volume
		aim.Weigh(rows, program.Multipliers, volume/(side.area*unit))
	}
	s.addHeads(ctx, sides, s.depthFor(sides, min(max(s.study.Tolerance, aim.Excess/6), 0.2)))
	return aim
}

// addHeads gives a chain to the sides that the bound lies furthest beyond, if by more than the depth allows.
// Each leaves the sides next to it for a later round: up to half way to the nearest side that has a chain.
func (s *shadow) addHeads(ctx context.Context, sides []side, depth float64) {
	const widest, narrowest = 0.6, 1e-3
	sides = slices.Clone(sides)
	slices.SortStableFunc(sides, func(a, b side) int { return cmp.Compare(b.unexplained, a.unexplained) })
	old := s.heads
	for _, side := range sides {
		room := widest
		for _, head := range old {
			room = min(room, max(floats.Distance(head, side.normal, 2), narrowest))
		}
		isClose := func(head []float64) bool { return floats.Distance(head, side.normal, 2) < room }
		if side.area == 0 || side.unexplained < depth/2 || ctx.Err() != nil ||
			slices.ContainsFunc(s.heads[len(old):], isClose) {
			continue
		}
		_, direction := s.top(side.normal)
		if len(s.view.clips) > 0 {
			s.chains.Explore(ctx, direction, depth/8)
			_, direction = s.top(side.normal)
		}
		if floats.Norm(direction, 2) > 0 {
			s.chains.Add(ctx, direction, depth/2)
			s.heads = append(s.heads, side.normal)
		}
	}
}
