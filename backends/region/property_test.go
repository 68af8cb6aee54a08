package region

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/job"
	"github.com/rxn-lang/rxn/internal/simulate"
	"github.com/rxn-lang/rxn/ir"
)

func TestRandomKinetics(t *testing.T) {
	for _, kind := range []struct {
		draw
		// Unless rounds is 0, a run is stopped after so many: what it has by then must be as true.
		models, rounds int
	}{
		{draw{dimension: 2, axes: 2, tolerance: 0.001}, 30, 0},
		{draw{dimension: 2, axes: 2, control: true, feeds: true, tolerance: 0.02}, 4, 0},
		{draw{dimension: 3, axes: 3, tolerance: 0.2}, 5, 12},
		{draw{dimension: 3, axes: 3, control: true, feeds: true, tolerance: 0.2}, 2, 8},
		{draw{dimension: 4, axes: 4, control: true, feeds: true, tolerance: 0.2}, 2, 5},
		{draw{dimension: 3, axes: 2, tolerance: 0.05}, 4, 4},
		{draw{dimension: 3, axes: 2, control: true, tolerance: 0.2}, 1, 2},
		{draw{dimension: 5, axes: 2, feeds: true, tolerance: 0.1}, 2, 3},
		{draw{dimension: 7, axes: 2, tolerance: 0.1}, 2, 3},
		{draw{dimension: 4, tolerance: 0.01}, 4, 6},
		{draw{dimension: 4, control: true, tolerance: 0.05}, 2, 3},
		{draw{dimension: 5, control: true, tolerance: 0.05}, 1, 3},
		{draw{dimension: 6, feeds: true, tolerance: 0.02}, 3, 4},
		{draw{dimension: 6, control: true, feeds: true, tolerance: 0.1}, 1, 3},
		{draw{dimension: 7, control: true, tolerance: 0.1}, 1, 2},
		{draw{dimension: 8, tolerance: 0.02}, 3, 4},
		{draw{dimension: 8, control: true, tolerance: 0.1}, 1, 2},
	} {
		for seed := range kind.models {
			t.Run(fmt.Sprintf("%+v/%d", kind.draw, seed), func(t *testing.T) {
				t.Parallel()
				random := rand.New(rand.NewPCG(uint64(kind.dimension), uint64(seed)))
				checkModel(t, random, kind.model(random), kind.rounds)
			})
		}
	}
}

func solveWithin(t *testing.T, study *ir.Study, rounds int) *ir.Result {
	t.Helper()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	left := rounds
	result := solve(ctx, t, study, job.Settings{Threads: 1, Certificate: true, Progress: func(float64) {
		if left--; left == 0 {
			stop()
		}
	}})
	if rounds == 0 && result.Status != ir.Proven {
		t.Errorf("%s is %s", study.Name, result.Status)
	}
	checkCertificate(t, result)
	return result
}

// checkCertificate has the checker prove a result's bound again.
func checkCertificate(t *testing.T, result *ir.Result) {
	t.Helper()
	proof, err := certificate.Decode(result.Certificate)
	if err != nil {
		t.Fatalf("%s is %s, with no certificate: %s", result.Study.Name, result.Status, result.Message)
	}
	verdict, err := certificate.Check(t.Context(), result.Study, proof, 1)
	const rounding = 1e-6
	switch {
	case err != nil:
		t.Errorf("%s: %v", result.Study.Name, err)
	case result.Region != nil &&
		math.Abs(verdict.Outer.Volume-result.Region.Outer.Volume) > rounding*result.Region.Outer.Volume:
		t.Errorf("the certificate proves a volume of %v, and the result claims %v",
			verdict.Outer.Volume, result.Region.Outer.Volume)
	case result.Bound != nil && math.Abs(*verdict.Bound-*result.Bound) > rounding*math.Abs(*result.Bound):
		t.Errorf("the certificate proves %v, and the result claims %v", *verdict.Bound, *result.Bound)
	case result.Status == ir.Infeasible && (verdict.Bound != nil || verdict.Outer != nil):
		t.Errorf("the certificate does not prove %s infeasible", result.Study.Name)
	}
}

// checkModel solves a model's network and any region, and tries to pass their bounds with random networks.
func checkModel(t *testing.T, random *rand.Rand, source string, rounds int) {
	const rounding = 1e-7
	t.Log(source)
	studies := compile(t, source)
	best := solveWithin(t, studies[0], rounds)
	if best.Bound == nil {
		t.Fatalf("the network has no bound: %s", best.Message)
	}
	// The last species is W, and the one before it is wanted.
	objective, highest := best.Study.Kinetics.Species-2, *best.Bound*(1+rounding)
	simulator, err := simulate.New(best.Study)
	if err != nil {
		t.Fatal(err)
	}
	var region *ir.Region
	if len(studies) > 1 {
		picture := solveWithin(t, studies[1], rounds)
		region = picture.Region
		if !region.Proven || len(region.Outer.Halfspaces) == 0 {
			t.Fatalf("the region has no bound: %s", picture.Message)
		}
		checkOrigins(t, simulator, region)
		for _, vertex := range region.Inner.Vertices {
			if made := vertex[len(vertex)-1]; made > highest {
				t.Fatalf("an inner vertex makes %v, above the network's bound of %v", made, *best.Bound)
			}
		}
	}
	simulated, typicalTau := 0, halfLife(simulator, best.Study)
	for range 40 {
		network, outlet, err := simulator.Run(randomNetwork(random, best.Study, typicalTau))
		if err != nil {
			continue
		}
		simulated++
		if region != nil && distanceBeyond(region, outlet) > rounding {
			t.Errorf("%+v passes the outer bound by %g", network, distanceBeyond(region, outlet))
		}
		if outlet[objective] > highest {
			t.Errorf("%+v makes %v, above the bound of %v", network, outlet[objective], *best.Bound)
		}
	}
	if simulated < 30 {
		t.Errorf("only %d networks could be simulated", simulated)
	}
}

// halfLife returns about how long a PFR takes to use half of the first species.
func halfLife(simulator *simulate.Simulator, study *ir.Study) float64 {
	pfr := ir.Reactor{Name: "R1", Type: ir.PFR, Tau: 1e-5, Inlet: ir.Mixture{{Source: ir.Source{Feed: true}, Fraction: 1}}}
	for _, control := range study.Variables[study.Kinetics.Width():][:study.Kinetics.Controls] {
		pfr.Controls = append(pfr.Controls, ir.Profile{{Value: control.Upper}})
	}
	for ; pfr.Tau < 1e4; pfr.Tau *= 2 {
		if _, outlet, err := simulator.Run(ir.Network{Reactors: []ir.Reactor{pfr}, Outlet: ir.Mixture{{Fraction: 1}}}); err != nil || outlet[0] < 0.5 {
			break
		}
	}
	return pfr.Tau
}

func inAxes(region *ir.Region, stream []float64) (point []float64) {
	for _, axis := range region.Axes {
		point = append(point, stream[axis])
	}
	return point
}

func distanceBeyond(region *ir.Region, stream []float64) float64 {
	point, beyond := inAxes(region, stream), math.Inf(-1)
	for _, limit := range region.Outer.Halfspaces {
		beyond = max(beyond, floats.Dot(limit.Normal, point)-limit.Offset)
	}
	return beyond
}

// checkOrigins simulates the network of every inner vertex, or in a large region of a spread of them.
func checkOrigins(t *testing.T, simulator *simulate.Simulator, region *ir.Region) {
	t.Helper()
	vertices := region.Inner.Vertices
	extents := make([]float64, len(region.Axes))
	for i := range extents {
		byAxis := func(a, b []float64) int { return int(math.Copysign(1, a[i]-b[i])) }
		extents[i] = slices.MaxFunc(vertices, byAxis)[i] - slices.MinFunc(vertices, byAxis)[i]
	}
	stride := 1
	if len(region.Axes) > 2 || len(vertices) > 500 {
		stride += len(vertices) / 100
	}
	for index := 0; index < len(vertices); index += stride {
		network := *region.Origin(index)
		_, outlet, err := simulator.Run(network)
		if err != nil {
			t.Fatalf("vertex %v: %+v: %v", vertices[index], network, err)
		}
		for i, value := range inAxes(region, outlet) {
			if math.Abs(value-vertices[index][i]) > 1e-5*extents[i] {
				t.Fatalf("vertex %v: %+v gives %v", vertices[index], network, inAxes(region, outlet))
			}
		}
	}
}
