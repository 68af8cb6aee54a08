package tape

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/rxn-lang/rxn/internal/interval"
	"github.com/rxn-lang/rxn/ir"
)

var threeInputs = []int{7, 2, 4}

// randomGraph returns expressions of threeInputs that use every operation, with repeated and trivial ones.
func randomGraph(random *rand.Rand) (*ir.Graph, []ir.Expr) {
	g := ir.NewGraph()
	pool := []ir.Expr{g.Var(7), g.Var(2), g.Var(4), g.Const(1.5), g.Const(-0.3), 0}
	pick := func() ir.Expr { return pool[random.IntN(len(pool))] }
	for range 30 {
		op, right := ir.OpAdd+ir.Op(random.IntN(int(ir.OpStep-ir.OpAdd)+1)), pick()
		if op == ir.OpPow && random.IntN(4) > 0 {
			right = g.Const(float64(random.IntN(19)-7) / 2)
		}
		pool = append(pool, g.Apply(op, pick(), right))
		if random.IntN(3) == 0 {
			pool = append(pool, g.Apply(ir.OpAdd+ir.Op(random.IntN(2)), g.Mul(pick(), pick()), pick()))
		}
	}
	last := pool[len(pool)-1]
	return g, []ir.Expr{last, pick(), pick(), pick(), pick(), last, g.Var(2), 0}
}

// fold evaluates e by constant folding, and reports whether every step was finite.
func fold(g *ir.Graph, e ir.Expr, point []float64) (value float64, finite bool) {
	scratch, position := ir.NewGraph(), positions(threeInputs)
	finite = true
	for _, node := range scratch.Import(g, func(v int) ir.Expr { return scratch.Const(point[position[v]]) }, g.Reachable(e)...) {
		value, _ = scratch.ConstValue(node)
		finite = finite && math.Abs(value) < 1e100
	}
	return value, finite
}

func TestScalarAndIntervalMatchFolding(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 1000 {
		g, outputs := randomGraph(random)
		tape := Compile(g, threeInputs, outputs)
		point, box := make([]float64, 3), make([]interval.Interval, 3)
		for i := range point {
			point[i] = 3*random.Float64() - 0.5
			box[i] = interval.Interval{Lo: point[i] - 1e-13, Hi: point[i] + 1e-13}
		}
		values, enclosures := make([]float64, len(outputs)), make([]interval.Interval, len(outputs))
		tape.Scalar().Eval(point, values)
		tape.Interval().Eval(box, enclosures)
		for k, e := range outputs {
			want, finite := fold(g, e, point)
			if finite && !(enclosures[k].Contains(want) && math.Abs(values[k]-want) <= 1e-12*(1+math.Abs(want))+enclosures[k].Width()) {
				t.Fatalf("trial %d, output %d: got %v in %v, want %v", trial, k, values[k], enclosures[k], want)
			}
		}
	}
}

func columns(count, length int) [][]float64 {
	made := make([][]float64, count)
	for i := range made {
		made[i] = make([]float64, length)
	}
	return made
}

func TestKernelsGiveTheBitsOfPortableCode(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	special := []float64{0, math.Copysign(0, -1), 1, -745, 709.7, 800, -800, math.Inf(1), math.Inf(-1), math.NaN()}
	tried := map[uintptr]bool{}
	for trial := range 2000 {
		g, outputs := randomGraph(random)
		tape, points := Compile(g, threeInputs, outputs), random.IntN(150)
		if threaded := tape.blockCode(); threaded != nil {
			for _, o := range threaded.code {
				tried[o.kernel] = true
			}
		}
		in, out := columns(3, points), columns(len(outputs), points)
		for _, column := range in {
			for i := range column {
				if column[i] = 3 * random.NormFloat64(); random.IntN(8) == 0 {
					column[i] = special[random.IntN(len(special))]
				}
			}
		}
		portable, portableBatch := tape.Scalar(), tape.Batch()
		portable.kernels, portableBatch.kernels = nil, nil
		tape.Batch().Eval(in, out)
		portableOut := columns(len(outputs), points)
		portableBatch.Eval(in, portableOut)
		scalar, single, want := tape.Scalar(), make([]float64, len(outputs)), make([]float64, len(outputs))
		for i := range points {
			point := []float64{in[0][i], in[1][i], in[2][i]}
			portable.Eval(point, want)
			scalar.Eval(point, single)
			for k := range want {
				for machine, got := range []float64{single[k], out[k][i], portableOut[k][i]} {
					if math.Float64bits(got) != math.Float64bits(want[k]) && (!math.IsNaN(got) || !math.IsNaN(want[k])) {
						t.Fatalf("trial %d, machine %d, output %d at %v: got %v, want %v", trial, machine, k, point, got, want[k])
					}
				}
			}
		}
	}
	if haveKernels && len(tried) != kernelCount {
		t.Errorf("only %d of %d kernels were tried", len(tried), kernelCount)
	}
}

func TestMachinesDoNotAllocate(t *testing.T) {
	g, outputs := randomGraph(rand.New(rand.NewPCG(3, 3)))
	tape := Compile(g, threeInputs, outputs)
	scalar, batch, enclosing := tape.Scalar(), tape.Batch(), tape.Interval()
	in, out, boxes := columns(3, 9999), columns(len(outputs), 9999), make([]interval.Interval, len(outputs))
	allocations := testing.AllocsPerRun(5, func() {
		scalar.Eval(in[0], out[0])
		batch.Eval(in, out)
		enclosing.Eval(boxes, boxes)
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}
