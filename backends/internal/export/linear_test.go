package export

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/ir"
	"github.com/rxn-lang/rxn/lang/diag"
)

var inf = math.Inf(1)

// A builder makes a program by hand.
type builder struct {
	*ir.Program
	*ir.Graph
}

func newBuilder() builder {
	program := ir.NewProgram("test")
	return builder{program, program.Graph}
}

func (b builder) column(name string, column ir.Column) ir.Expr {
	return b.Var(b.AddColumn(name, diag.Span{}, column))
}

func (b builder) real(name string, lower, upper float64) ir.Expr {
	return b.column(name, ir.Column{Lower: lower, Upper: upper})
}

func (b builder) row(lower float64, body ir.Expr, upper float64) {
	b.AddRow(ir.Row{Name: "row", Body: body, Lower: lower, Upper: upper}, 0, diag.Span{})
}

func (b builder) maximize(e ir.Expr) { b.SetObjective(ir.Objective{Expr: e, Maximize: true}) }
func (b builder) minimize(e ir.Expr) { b.SetObjective(ir.Objective{Expr: e}) }

func text(t *testing.T, program *ir.Program, format string) string {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, program, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func file(t *testing.T, program *ir.Program, format string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model."+format)
	if err := os.WriteFile(path, []byte(text(t, program, format)), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

var awkwardNames = []string{
	"end", "free", "st", "e1", "α", "alpha", "a", "A", "a_2", "E", "inf", "Bounds", "RHS", "MARKER", "objective", "constant", "row",
	"sum", "exp", "_x", "out.B", "out_B", "速度", "x\n$call", strings.Repeat("long", 100), strings.Repeat("long", 101),
}

// infeasible stands for the optimum of a program that has none.
var infeasible = math.NaN()

var linearCases = []struct {
	name    string
	build   func(b builder)
	optimum float64
}{
	{"constant in a maximum", func(b builder) { b.maximize(b.Add(b.Scale(2, b.real("x", 0, 3)), b.Const(7))) }, 13},
	{"constant in a minimum", func(b builder) { b.minimize(b.Sub(b.real("x", 1, 3), b.Const(7))) }, -6},
	{"integer without bounds", func(b builder) {
		n := b.column("n", ir.Column{Lower: -inf, Upper: inf, Integer: true})
		b.row(-inf, n, 7.5)
		b.maximize(n)
	}, 7},
	{"integer with one bound", func(b builder) {
		n := b.column("n", ir.Column{Lower: 0, Upper: inf, Integer: true})
		b.row(-inf, n, 7.5)
		b.maximize(n)
	}, 7},
	{"integer with fractional bounds", func(b builder) { b.minimize(b.column("n", ir.Column{Lower: -2.5, Upper: 3.5, Integer: true})) }, -2},
	{"negative upper bound", func(b builder) { b.maximize(b.real("x", -inf, -3)) }, -3},
	{"free variable", func(b builder) {
		x := b.real("x", -inf, inf)
		b.row(-4, x, inf)
		b.minimize(x)
	}, -4},
	{"all digits", func(b builder) {
		x := b.real("x", 0, inf)
		b.row(-inf, b.Scale(1.23456789e-4, x), 1)
		b.maximize(x)
	}, 1 / 1.23456789e-4},
	{"empty row", func(b builder) {
		x := b.real("x", 0, 1)
		b.row(1, b.Sub(x, x), inf)
		b.maximize(x)
	}, infeasible},
	{"ranges, a free row and an unused column", func(b builder) {
		x, y := b.real("x", -inf, inf), b.real("y", -inf, inf)
		b.real("unused", 1, 2)
		b.row(1, x, 2)
		b.row(-3, y, 4)
		b.row(-inf, b.Add(x, y), inf)
		b.maximize(b.Sub(x, y))
	}, 5},
	{"no objective", func(b builder) { b.row(1, b.real("x", 0, 2), inf) }, 0},
	{"no variable", func(b builder) { b.minimize(b.Const(4)) }, 4},
	{"awkward names", func(b builder) {
		var sum ir.Expr
		for i, name := range awkwardNames {
			x := b.real(name, 0, inf)
			b.row(-inf, x, float64(i+1))
			sum = b.Add(sum, b.Scale(2, x))
		}
		b.maximize(b.Add(sum, b.Const(1)))
	}, float64(len(awkwardNames)*(len(awkwardNames)+1) + 1)},
	{"linear block", func(b builder) {
		// x[i+1] = h[i] (x[i] + 1), from x[0] = 1.
		b.AddColumns(4, func(i int) string { return fmt.Sprint("x", i) }, diag.Span{}, ir.Column{Lower: 1, Upper: inf})
		body := b.Sub(b.Var(1), b.Mul(b.Var(2), b.Add(b.Var(0), b.Const(1))))
		b.Blocks = []ir.Block{{
			Rows: []ir.Row{{Name: "step", Body: body}}, Count: 3, Slots: 2, Columns: []int32{0, 1, 1, 2, 2, 3}, Constants: []float64{2, 2, 3},
		}}
		b.minimize(b.Var(3))
	}, 33},
}

func TestOtherSolversFindOurOptimum(t *testing.T) {
	for _, c := range linearCases {
		b := newBuilder()
		c.build(b)
		for _, format := range []string{"lp", "mps"} {
			for _, solver := range filetest.Solvers {
				if solver == "clp" && slices.ContainsFunc(b.Columns, func(column ir.Column) bool { return column.Integer }) {
					continue
				}
				t.Run(c.name+"/"+format+"/"+solver, func(t *testing.T) {
					got, feasible := filetest.Solve(t, solver, file(t, b.Program, format))
					if format == "mps" && b.Objective.Maximize {
						got = -got
					}
					if feasible == math.IsNaN(c.optimum) || math.Abs(got-c.optimum) > 1e-8*math.Abs(c.optimum) {
						t.Errorf("got %v (feasible: %v), want %v\n%s", got, feasible, c.optimum, text(t, b.Program, format))
					}
				})
			}
		}
	}
}

func TestEveryChangedNameMapsBack(t *testing.T) {
	b := newBuilder()
	for _, name := range []string{"end", "free", "st", "e1", "α", "a", "A"} {
		b.real(name, 0, 1)
	}
	for _, format := range []string{"lp", "mps", "gms"} {
		for _, line := range []string{"x_end = end", "x_free = free", "x_st = st", "x_e1 = e1", "alpha = α", "A_2 = A"} {
			if got := text(t, b.Program, format); !strings.Contains(got, " "+line+"\n") {
				t.Errorf("the %s file lacks %q:\n%s", format, line, got)
			}
		}
	}
}

func TestPreambleGivesUnitsAndSign(t *testing.T) {
	b := newBuilder()
	source := diag.NewFile("m.rxn", "out.B")
	b.SetObjective(ir.Objective{
		Expr: b.real("x", 0, 1), Maximize: true, Span: source.Span(0, 5), Unit: ir.Unit{SI: "mol/m^3", Shown: "mol/L", Factor: 1000},
	})
	for format := range writers {
		got := text(t, b.Program, format)
		for _, phrase := range []string{"maximize out.B", "in mol/m^3", "For mol/L, multiply by 0.001"} {
			if !strings.Contains(got, phrase) {
				t.Errorf("the %s file lacks %q", format, phrase)
			}
		}
		if strings.Contains(got, "negated") != (format == "mps") {
			t.Errorf("the %s file is wrong about its sign:\n%s", format, got)
		}
	}
}

func TestWhatAFormatCannotHoldIsPointedAt(t *testing.T) {
	source := diag.NewFile("m.rxn", "require x * y <= 1")
	for _, c := range []struct {
		format      string
		coefficient float64
		want        string
	}{
		{"lp", 1, "m.rxn:1:9: error[nonlinear]: this is not linear in x and y"},
		{"mps", 1, "m.rxn:1:9: error[nonlinear]"},
		{"nl", inf, "m.rxn:1:9: error[bad-value]"},
	} {
		b := newBuilder()
		body := b.Scale(c.coefficient, b.Mul(b.real("x", 0, 1), b.real("y", 0, 1)))
		b.AddRow(ir.Row{Body: body, Upper: 1}, 0, source.Span(8, 18))
		var out bytes.Buffer
		if err := Write(&out, b.Program, c.format); !strings.HasPrefix(fmt.Sprint(err), c.want) || out.Len() > 0 {
			t.Errorf("%s: error %v after %d bytes, want %s", c.format, err, out.Len(), c.want)
		}
	}
}
