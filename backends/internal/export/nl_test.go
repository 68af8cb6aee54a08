package export

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

// randomExpr uses every operation, keeps within their domains, and shares parts through the pool.
func randomExpr(random *rand.Rand, g *ir.Graph, pool *[]ir.Expr, depth int) ir.Expr {
	if depth == 0 {
		if random.IntN(5) == 0 {
			return g.Const(random.NormFloat64())
		}
		return (*pool)[random.IntN(len(*pool))]
	}
	left, right := randomExpr(random, g, pool, depth-1), randomExpr(random, g, pool, random.IntN(depth))
	positive := func(e ir.Expr) ir.Expr { return g.Add(g.Const(1.5), g.Apply(ir.OpTanh, e, 0)) }
	op := ir.OpAdd + ir.Op(random.IntN(int(ir.OpTanh-ir.OpAdd)+1))
	switch op {
	case ir.OpDiv:
		right = positive(right)
	case ir.OpPow:
		left, right = positive(left), []ir.Expr{g.Const(-1), g.Const(3), g.Const(-0.7), positive(right)}[random.IntN(4)]
	case ir.OpLn, ir.OpSqrt, ir.OpExp:
		left = positive(left)
	case ir.OpAbs, ir.OpMin, ir.OpMax:
		left = g.Add(left, g.Const(random.Float64())) // A tie has no derivative.
	}
	*pool = append(*pool, g.Apply(op, left, right))
	return (*pool)[len(*pool)-1]
}

func randomProgram(seed uint64) *ir.Program {
	random := rand.New(rand.NewPCG(seed, 1))
	b := newBuilder()
	const columns, slots, instances = 14, 3, 3
	for j := range columns {
		b.column(fmt.Sprint("x.", j), ir.Column{
			Lower: []float64{-inf, 0}[random.IntN(2)], Upper: []float64{1, 5, inf}[random.IntN(3)], Start: random.Float64(), Integer: random.IntN(3) == 0,
		})
	}
	someColumns := func() []ir.Expr {
		return []ir.Expr{b.Var(random.IntN(columns)), b.Var(random.IntN(columns)), b.Var(random.IntN(columns))}
	}
	limits := [][2]float64{{-inf, 2}, {-1, inf}, {0.5, 0.5}, {-1, 3}}
	for depth := range 4 {
		pool, limit := someColumns(), limits[random.IntN(len(limits))]
		b.row(limit[0], b.Add(b.Scale(3, someColumns()[0]), randomExpr(random, b.Graph, &pool, depth)), limit[1])
	}
	block := ir.Block{Count: instances, Slots: slots}
	pool := []ir.Expr{b.Var(0), b.Var(1), b.Var(2), b.Var(slots)}
	for depth := range 4 {
		body := b.Mul(b.Var(slots), b.Sub(randomExpr(random, b.Graph, &pool, depth), b.Add(b.Var(0), pool[len(pool)-1])))
		block.Rows = append(block.Rows, ir.Row{Name: "block", Body: body, Lower: limits[depth][0], Upper: limits[depth][1]})
	}
	for range instances {
		first := int32(random.IntN(4))
		block.Columns, block.Constants = append(block.Columns, first+2, first, first+1), append(block.Constants, random.NormFloat64())
	}
	b.Blocks = append(b.Blocks, block)
	pool = someColumns()
	goal := b.Add(b.Add(randomExpr(random, b.Graph, &pool, random.IntN(5)), someColumns()[0]), b.Const(float64(random.IntN(2))))
	b.SetObjective(ir.Objective{Expr: goal, Maximize: random.IntN(2) == 0})
	return b.Program
}

func TestTheAMPLLibraryReadsNL(t *testing.T) {
	reader := filetest.NewNLReader(t)
	for seed := range uint64(60) {
		t.Run(fmt.Sprint("random ", seed), func(t *testing.T) {
			program := randomProgram(seed)
			reader.Read(t, file(t, program, "nl")).Compare(t, program)
		})
	}
	for _, c := range linearCases {
		t.Run(c.name, func(t *testing.T) {
			b := newBuilder()
			c.build(b)
			nl := reader.Read(t, file(t, b.Program, "nl"))
			if c.name != "awkward names" {
				nl.Compare(t, b.Program)
			} else if len(nl.Variables) != len(awkwardNames) {
				t.Errorf("the library sees %d variables", len(nl.Variables))
			}
		})
	}
}

func TestNonlinearCountsArePrefixes(t *testing.T) {
	b := newBuilder()
	b.real("linear", 0, 1)
	y, x := b.real("y", -inf, inf), b.real("x", -inf, inf)
	n := b.column("n", ir.Column{Upper: 5, Integer: true})
	b.row(1, b.Add(b.Mul(x, x), b.Mul(n, n)), inf)
	b.minimize(b.Add(b.Pow(b.Sub(y, b.Const(2)), b.Const(2)), x))

	lines := strings.Split(text(t, b.Program, "nl"), "\n")
	if !strings.HasPrefix(lines[4], " 2 3 0\t") || !strings.HasPrefix(lines[6], " 0 0 0 1 0\t") {
		t.Errorf("header:\n%s", strings.Join(lines[:10], "\n"))
	}
	var order []string
	for _, variable := range filetest.NewNLReader(t).Read(t, file(t, b.Program, "nl")).Variables {
		order = append(order, variable.Name)
	}
	if want := []string{"x", "n", "y", "linear"}; !slices.Equal(order, want) {
		t.Errorf("order %v, want %v", order, want)
	}
}

// doubling returns a program whose one row would have 2^depth nodes as a tree.
func doubling(depth int) *ir.Program {
	b := newBuilder()
	e := b.column("x", ir.Column{Upper: 1, Start: 0.5})
	for range depth {
		e = b.Mul(b.Apply(ir.OpTanh, e, 0), b.Add(e, b.Const(1)))
	}
	b.AddRow(ir.Row{Name: "deep", Body: e, Lower: math.Inf(-1)}, 0, diag.Span{})
	return b.Program
}

func TestFilesGrowWithTheGraphAndNotTheTree(t *testing.T) {
	for _, format := range []string{"nl", "gms"} {
		if size := len(text(t, doubling(60), format)); size > 100_000 {
			t.Errorf("the %s file has %d bytes", format, size)
		}
	}
}
