package lang

import (
	"slices"
	"strings"
	"testing"

	"github.com/rxn-lang/rxn/lang/diag"
)

func mustParse(t *testing.T, text string) *File {
	t.Helper()
	file, err := Parse("m.rxn", []byte(text))
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return file
}

func TestEveryKeywordsExampleParses(t *testing.T) {
	for keyword, rule := range keywords {
		statements := mustParse(t, strings.ReplaceAll(rule.example, "…", "")).Statements
		if len(statements) != 1 || statements[0].Keyword.String() != keyword {
			t.Errorf("%s is not one %s", rule.example, keyword)
		}
	}
}

// grouped writes an expression with every operation in parentheses.
func grouped(e Expr) string {
	fields := func(list []Field) string {
		var texts []string
		for _, field := range list {
			if texts = append(texts, grouped(field.Value)); field.Name != nil {
				texts[len(texts)-1] = field.Name.String() + ":" + grouped(field.Value)
			}
		}
		return strings.Join(texts, " ")
	}
	switch e := e.(type) {
	case *Paren:
		return grouped(e.Inner)
	case *Unary:
		return "(" + e.Operator.String() + " " + grouped(e.Operand) + ")"
	case *Operation:
		text := grouped(e.Operands[0])
		for i, operator := range e.Operators {
			text += " " + operator.String() + " " + grouped(e.Operands[i+1])
		}
		return "(" + text + ")"
	case *Member:
		return grouped(e.Owner) + "'s " + e.Name.String()
	case *Call:
		return e.Function.String() + "<" + fields(e.Arguments) + ">"
	case *Record:
		return "{" + fields(e.Fields) + "}"
	}
	return e.Span().Text()
}

func TestGrouping(t *testing.T) {
	for text, want := range map[string]string{
		"a - b + c * d / e":                      "(a - b + (c * d / e))",
		"-x^2 * y^-z^2":                          "((- (x ^ 2)) * (y ^ (- (z ^ 2))))",
		"not a <= b < c and d or e":              "(((not (a <= b < c)) and d) or e)",
		"a <=> b => c => d xor e":                "(a <=> (b => (c => (d xor e))))",
		"0..1":                                   "(0 .. 1)",
		"-inf .. 2 * pump":                       "((- inf) .. (2 * pump))",
		"U1.hold.A ≥ 2 [mol/L]":                  "(U1's hold's A >= 2 [mol/L])",
		"dsr(s,\n t, alpha = 0 .. 1 [1/s],\n)":   "dsr<s t alpha:(0 .. 1 [1/s])>",
		"pfr({\n A = x # one\n\n B = y,\n }, t)": "pfr<{A:x B:y} t>",
	} {
		if got := grouped(mustParse(t, "let v = "+text).Statements[0].Form.(*Definition).Value); got != want {
			t.Errorf("%s groups as %s, want %s", text, got, want)
		}
	}
}

func TestBlocksAndComments(t *testing.T) {
	file := mustParse(t, `# first
		plant p extends q
		{
		  choose mode { # second
		    option none
		    option series { route feed -> U1.dose -> product; batch steps of 2 [min] }
		  }
		  batch steps steps of of
		} # third`)
	plant := file.Statements[0]
	options := plant.Block.Statements[0].Block.Statements
	route, anySteps := options[1].Block.Statements[0].Form.(*Route), options[1].Block.Statements[1].Form.(*Batch)
	named := plant.Block.Statements[1].Form.(*Batch)
	got := []string{plant.Span().Text(), grouped(route.Stops[1]), grouped(anySteps.Duration), grouped(named.Steps), grouped(named.Duration)}
	for _, comment := range file.Comments {
		got = append(got, comment.Text())
	}
	want := []string{"plant p extends q", "U1's dose", "2 [min]", "steps", "of", "# first", "# second", "# third"}
	if !slices.Equal(got, want) || options[0].Block != nil || anySteps.Steps != nil {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestRecoveryKeepsTheOtherStatements(t *testing.T) {
	file, err := Parse("m.rxn", []byte("let a = (1\nlet b = 2\nnetwork n { let c = * ; let d = 4 }"))
	inner := file.Statements[2].Block.Statements
	var broken []bool
	for _, statement := range slices.Concat(file.Statements, inner) {
		_, isBroken := statement.Form.(*Broken)
		broken = append(broken, isBroken)
	}
	if want := []bool{true, false, false, true, false}; !slices.Equal(broken, want) || len(diag.From(err)) != 2 {
		t.Errorf("broken %v, want %v; errors:\n%v", broken, want, err)
	}
}
