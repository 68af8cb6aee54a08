package barrier

import (
	"math"

	"github.com/rxn-lang/rxn/internal/ldl"
)

// model is: minimise f(x), with c(x) = 0 and x within its bounds.
type model struct {
	variables, equations int
	bounds               []bound
	jacobian, hessian    []ldl.Entry
	functions            functions
}

// functions evaluates a model. The objective may depend on the barrier parameter mu.
type functions interface {
	values(residuals, x []float64, mu float64) (objective float64)
	derivatives(gradient, jacobian, x []float64, mu float64)
	curvature(hessian, x []float64, objectiveWeight float64, y []float64, mu float64)
}

// bound is one side of a variable's range.
type bound struct {
	variable int32
	lone     bool    // the variable has no other bound
	sign     float64 // 1 for a lower bound, −1 for an upper one
	limit    float64 // a little beyond exact, so that every problem has an interior
	exact    float64
}

const epsilon = 0x1p-52

// resolution is the least distance from the bound that rounding can tell.
func (b *bound) resolution() float64 { return 2*epsilon*math.Abs(b.limit) + 1e-35 }

func (b *bound) distance(x []float64) float64 {
	distance, least := b.sign*(x[b.variable]-b.limit), b.resolution()
	if distance < least {
		return least
	}
	return distance
}

// addVariable appends a variable whose bounds are those given times scale, and gives its index.
func (m *model) addVariable(lower, upper, scale float64) int32 {
	const relaxation = 1e-8
	variable := int32(m.variables)
	m.variables++
	add := func(sign, exact float64) {
		if !math.IsInf(exact, 0) {
			slack := relaxation * min(max(min(1, scale), math.Abs(exact*scale)), (upper-lower)*scale)
			m.bounds = append(m.bounds, bound{variable, math.IsInf(upper-lower, 0), sign, exact*scale - sign*slack, exact * scale})
		}
	}
	add(1, lower)
	add(-1, upper)
	return variable
}
