package ir

import "github.com/rxn-lang/rxn/lang/diag"

// A ConditionKind says which fields of a [Condition] count, and what they mean.
type ConditionKind uint8

// The kinds of condition.
const (
	// Compare relates Left to Right.
	Compare ConditionKind = iota
	// Holds is true where Left, a variable or constant that is 0 or 1, is 1.
	Holds
	// Not, And, Or, Xor, Implies and Iff join Operands: one for Not, any number for And and Or, otherwise two.
	Not
	And
	Or
	Xor
	Implies
	Iff
	// Count relates the number of Operands that hold to the constant Right.
	Count
	// HasStatus, in an expect, is true where the result has the given Status.
	HasStatus
	// Contains and Excludes, in an expect, place Point inside the inner region or outside the outer bound.
	Contains
	Excludes
)

// A Relation compares two values. The strict ones and NotEqual arise only between integers and in an expect.
type Relation string

// The relations.
const (
	Equal    Relation = "=="
	NotEqual Relation = "!="
	AtMost   Relation = "<="
	AtLeast  Relation = ">="
	Below    Relation = "<"
	Above    Relation = ">"
)

var opposites = map[Relation]Relation{
	Equal: NotEqual, NotEqual: Equal, AtMost: Above, Above: AtMost, AtLeast: Below, Below: AtLeast,
}

// If returns the relation if truth is set, and otherwise its opposite.
func (r Relation) If(truth bool) Relation {
	if truth {
		return r
	}
	return opposites[r]
}

// Holds reports whether two numbers stand in the relation, exactly.
func (r Relation) Holds(left, right float64) bool {
	switch r {
	case Equal:
		return left == right
	case AtMost:
		return left <= right
	case AtLeast:
		return left >= right
	case Below:
		return left < right
	case Above:
		return left > right
	}
	return left != right
}

// A Condition is a comparison, or logic over others. A chain such as 1 <= x <= 2 is an And.
type Condition struct {
	Kind ConditionKind
	Span diag.Span

	Relation    Relation
	Left, Right Expr
	// Unit is that of Left and Right.
	Unit Unit
	// Within is how far an expect's two sides may differ: a share of Right if Relative, otherwise in SI.
	Within   float64
	Relative bool

	Operands []Condition
	Status   Status
	// Point has a value for each axis.
	Point []float64
}

// Can reports whether logic can hold and whether it can fail, given the same of each operand. Limit is the Right of a [Count].
func (c *Condition) Can(holds, fails []bool, limit float64) (hold, fail bool) {
	most, least := 0, len(holds)
	for i := range holds {
		if holds[i] {
			most++
		}
		if fails[i] {
			least--
		}
	}
	switch c.Kind {
	case Not:
		return fails[0], holds[0]
	case And:
		return most == len(holds), least < len(holds)
	case Or:
		return most > 0, least == 0
	case Implies:
		return fails[0] || holds[1], holds[0] && fails[1]
	case Xor:
		return holds[0] && fails[1] || fails[0] && holds[1], most == 2 || least == 0
	case Iff:
		return most == 2 || least == 0, holds[0] && fails[1] || fails[0] && holds[1]
	}
	for count := min(least, most); count <= most; count++ {
		counts := c.Relation.Holds(float64(count), limit)
		hold, fail = hold || counts, fail || !counts
	}
	return hold, fail
}

// Exprs returns both sides of every comparison in the conditions, and every Boolean.
func Exprs(conditions ...Condition) []Expr {
	var exprs []Expr
	for _, condition := range conditions {
		exprs = append(append(exprs, condition.Left, condition.Right), Exprs(condition.Operands...)...)
	}
	return exprs
}
