package export

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/internal/filetest"
	"github.com/rxn-lang/rxn/ir"
)

var (
	gamsToken      = regexp.MustCompile(`\d[\d.]*(?:e[-+]\d+)?|[A-Za-z]\w*(?:\.(?:lo|up|l)\b)?|\*\*|\.\.|=[egl]=|\S`)
	gamsIdentifier = regexp.MustCompile(`^[A-Za-z]\w{0,62}$`)
)

// A gamsReader holds a file to the language's rules, and evaluates its equations at the starting point.
// It knows the statements of a scalar model, and nothing of how they were written.
type gamsReader struct {
	*testing.T
	tokens []string
	// kinds has how each name, in lower case, was declared.
	kinds  map[string]string
	values map[string]float64
	// suffix is what a variable must carry here: nothing in an equation, ".l" in an assignment.
	suffix    string
	equations map[string][]string
	solve     []string
}

func readGAMS(t *testing.T, file string) *gamsReader {
	r := &gamsReader{T: t, kinds: map[string]string{}, values: map[string]float64{}, equations: map[string][]string{}}
	var code strings.Builder
	for line := range strings.Lines(file) {
		if len(line) > 255 {
			t.Errorf("a line has %d characters", len(line))
		}
		if line[0] != '*' && line != "$offdigit\n" {
			code.WriteString(line)
		}
	}
	statements := strings.Split(code.String(), ";")
	for _, statement := range statements[:len(statements)-1] {
		r.statement(gamsToken.FindAllString(statement, -1))
	}
	for name, kind := range r.kinds {
		if kind == "Equations" && r.equations[name] == nil {
			t.Errorf("equation %s is never defined", name)
		}
	}
	return r
}

func (r *gamsReader) statement(tokens []string) {
	name, attribute, _ := strings.Cut(strings.ToLower(tokens[0]), ".")
	switch {
	case tokens[0] == "Variables" || tokens[0] == "Equations":
		r.declare(tokens[0], tokens[1:])
	case tokens[1] == "Variables":
		r.declare(tokens[0], tokens[2:])
	case tokens[0] == "Model" && slices.Equal(tokens[2:], []string{"/", "all", "/"}):
		r.declare("Model", tokens[1:2])
	case tokens[0] == "Solve" && r.kinds[strings.ToLower(tokens[1])] == "Model" && r.kinds[strings.ToLower(tokens[5])] == "Variables":
		r.solve = tokens[3:]
	case tokens[1] == ".." && r.kinds[name] == "Equations" && r.equations[name] == nil:
		r.equations[name] = tokens[2:]
	case tokens[1] == "=" && attribute != "" && r.isVariable(name):
		r.values[name+"."+attribute] = r.evaluate(tokens[2:], ".l")
	default:
		r.Fatalf("no legal statement: %v", tokens)
	}
}

func (r *gamsReader) isVariable(name string) bool {
	return slices.Contains([]string{"Variables", "Binary", "Integer"}, r.kinds[name])
}

func (r *gamsReader) declare(kind string, list []string) {
	for _, name := range strings.Split(strings.Join(list, ""), ",") {
		lower := strings.ToLower(name)
		if !gamsIdentifier.MatchString(name) || r.kinds[lower] != "" || slices.Contains(strings.Fields(reservedWords), lower) {
			r.Fatalf("%q cannot be declared", name)
		}
		r.kinds[lower] = kind
	}
}

func (r *gamsReader) evaluate(tokens []string, suffix string) float64 {
	r.tokens, r.suffix = tokens, suffix
	value := r.sum()
	if len(r.tokens) > 0 {
		r.Fatalf("stray %q in %v", r.tokens[0], tokens)
	}
	return value
}

func (r *gamsReader) take(token string) bool {
	found := len(r.tokens) > 0 && r.tokens[0] == token
	if found {
		r.tokens = r.tokens[1:]
	}
	return found
}

// sum is the only place for a sign, so x * -7 and x**-1 are refused, as GAMS does.
func (r *gamsReader) sum() (value float64) {
	for first := true; ; first = false {
		switch {
		case r.take("-"):
			value -= r.product()
		case r.take("+") || first:
			value += r.product()
		default:
			return value
		}
	}
}

func (r *gamsReader) product() float64 {
	for value := r.power(); ; {
		switch {
		case r.take("*"):
			value *= r.power()
		case r.take("/"):
			value /= r.power()
		default:
			return value
		}
	}
}

// power groups to the left, and takes no negative base.
func (r *gamsReader) power() float64 {
	value := r.primary()
	for r.take("**") {
		if value < 0 {
			r.Fatalf("%v is the base of **", value)
		}
		value = math.Pow(value, r.primary())
	}
	return value
}

var gamsOps = map[string]ir.Op{
	"exp": ir.OpExp, "log": ir.OpLn, "sqrt": ir.OpSqrt, "abs": ir.OpAbs, "tanh": ir.OpTanh, "min": ir.OpMin, "max": ir.OpMax, "power": ir.OpPow,
}

func (r *gamsReader) primary() float64 {
	token := strings.ToLower(r.tokens[0])
	r.tokens = r.tokens[1:]
	if op, isFunction := gamsOps[token]; token == "(" || isFunction && r.take("(") {
		left, right := r.sum(), 0.0
		if op.Arity() == 2 && r.take(",") {
			right = r.sum()
		}
		if !r.take(")") || op == ir.OpPow && right != math.Trunc(right) {
			r.Fatalf("bad use of %q before %v", token, r.tokens)
		}
		if isFunction {
			return op.Fold(left, right)
		}
		return left
	}
	if value, err := strconv.ParseFloat(token, 64); err == nil {
		return value
	}
	name, hasSuffix := strings.CutSuffix(token, r.suffix)
	if !hasSuffix || !r.isVariable(name) {
		r.Fatalf("%q cannot stand before %v", token, r.tokens)
	}
	return r.values[name+".l"]
}

// residual returns an equation's relation, and its left side less its right.
func (r *gamsReader) residual(name string) (string, float64) {
	tokens := r.equations[name]
	at := slices.IndexFunc(tokens, func(token string) bool { return token[0] == '=' })
	return tokens[at], r.evaluate(tokens[:at], "") - r.evaluate(tokens[at+1:], "")
}

func checkGAMS(t *testing.T, program *ir.Program) *gamsReader {
	r := readGAMS(t, text(t, program, "gms"))
	objective, rows := filetest.AtStart(program)
	want := map[string][]float64{"=e=": {objective.Value}}
	for _, row := range rows {
		if row.Lower == row.Upper {
			want["=e="] = append(want["=e="], row.Value-row.Lower)
			continue
		}
		want["=g="], want["=l="] = append(want["=g="], row.Value-row.Lower), append(want["=l="], row.Value-row.Upper)
	}
	for name := range r.equations {
		relation, got := r.residual(name)
		match := slices.IndexFunc(want[relation], func(residual float64) bool { return filetest.Near(got, residual, 1) })
		if match >= 0 {
			want[relation] = slices.Delete(want[relation], match, match+1)
		} else if relation != "=e=" || got != 0 { // The equations that the writer adds hold at the start.
			t.Errorf("equation %s has the residual %v, want one of %v", name, got, want[relation])
		}
	}
	for relation, residuals := range want {
		if slices.ContainsFunc(residuals, isFinite) {
			t.Errorf("no %s equations have the residuals %v", relation, residuals)
		}
	}
	if (r.solve[1] == "maximizing") != program.Objective.Maximize {
		t.Errorf("solve statement: %v", r.solve)
	}
	return r
}

func TestGAMSFollowsTheRulesAndMeansTheSame(t *testing.T) {
	for seed := range uint64(60) {
		t.Run(fmt.Sprint("random ", seed), func(t *testing.T) {
			program := randomProgram(seed)
			r := checkGAMS(t, program)
			for j, column := range program.Columns {
				name := fmt.Sprint("x_", j)
				if r.values[name+".lo"] != column.Lower || r.values[name+".up"] != column.Upper || column.Integer == (r.kinds[name] == "Variables") {
					t.Errorf("%s is not %+v", name, column)
				}
			}
		})
	}
	for _, c := range linearCases {
		t.Run(c.name, func(t *testing.T) {
			b := newBuilder()
			c.build(b)
			checkGAMS(t, b.Program)
		})
	}
	t.Run("shared parts", func(t *testing.T) { checkGAMS(t, doubling(12)) })
}

func TestGAMSSignsPowersAndModelTypes(t *testing.T) {
	for _, c := range []struct {
		body            func(b builder, x ir.Expr) ir.Expr
		integer         bool
		text, modelType string
	}{
		{func(b builder, x ir.Expr) ir.Expr { return b.Pow(x, b.Const(-1)) }, false, "power(x, (-1))", "NLP"},
		{func(b builder, x ir.Expr) ir.Expr { return b.Pow(b.Neg(x), b.Const(-1.5)) }, false, "(-x)**(-1.5)", "NLP"},
		{func(b builder, x ir.Expr) ir.Expr { return b.Apply(ir.OpAbs, b.Mul(x, b.Const(-7)), 0) }, false, "abs((-7)*x)", "DNLP"},
		{func(b builder, x ir.Expr) ir.Expr { return b.Mul(x, x) }, true, "power(x, 2)", "MINLP"},
		{func(b builder, x ir.Expr) ir.Expr { return b.Mul(x, b.Const(-7)) }, true, "- 7*x", "MIP"},
		{func(_ builder, x ir.Expr) ir.Expr { return x }, false, "+ x", "LP"},
	} {
		b := newBuilder()
		b.minimize(c.body(b, b.column("x", ir.Column{Lower: -5, Upper: -1, Start: -2, Integer: c.integer})))
		if got := text(t, b.Program, "gms"); checkGAMS(t, b.Program).solve[0] != c.modelType || !strings.Contains(got, c.text) {
			t.Errorf("want %s and %s in:\n%s", c.text, c.modelType, got)
		}
	}
}
