package ir

import "github.com/rxn-lang/rxn/lang/diag"

// A Status says how far a result can be trusted.
type Status string

// The statuses.
const (
	// Proven is a verified answer within the tolerance of a proven bound.
	Proven Status = "proven"
	// Found is a verified answer with no such proof.
	Found Status = "found"
	// Infeasible and Unbounded are proven so.
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	// Failed is neither an answer nor a proof.
	Failed Status = "failed"
)

// A Result is the answer to a study, in SI base units. What does not apply is nil or empty.
type Result struct {
	Study  *Study
	Status Status
	// Method names what gave the answer.
	Method Method
	// Message says why a study failed or what else its reader should know.
	Message string
	Seconds float64

	// Objective is the verified value, and Bound the proven limit on it.
	Objective, Bound *float64
	// Gap is |Bound − Objective| / |Objective|, or for a region 1 − inner volume / outer volume.
	Gap *float64
	// Values holds the outlet's species, states and tau, and every other variable of the study by its name.
	Values map[string]float64

	Network *Network
	// Region is a region study's answer.
	Region *Region
	// Recipe is a plant study's answer.
	Recipe *Recipe
	// Procedure is the network as batch operations, if that was asked for.
	Procedure *Procedure
	// Operation is a production study's answer.
	Operation *Operation

	// History has the programs that a method of synthesis solved on its way to the answer, the smallest first.
	History []Round

	// Solvers names the optimisers that were used, and Size counts the program that they were given.
	Solvers []string
	Size    *Size
	// Conflict points at conditions that cannot all hold, in an infeasible study.
	Conflict []diag.Span
	// Certificate is the proof of a bound or of infeasibility, if one was asked for and there is one.
	Certificate []byte
}

// A Round is one program of a growing series: a linear one on a Grid, or a superstructure of some Modules.
type Round struct {
	Grid, Modules int
	// Objective is the verified value of the best network so far, or nil if there is none.
	Objective *float64
}

// A Size counts what a [Program] has. Integers are among the Variables.
type Size struct {
	Variables, Constraints, Integers int
}

// A Region is what can be made, between what has been reached and what cannot be passed.
type Region struct {
	// Axes are variables of the study.
	Axes []int
	// Dimension is that of the inner region, which is less than len(Axes) if it is flat.
	Dimension    int
	Inner, Outer Polytope
	// Proven is set if Outer is a proof. An unbounded Outer has an infinite Volume, and nothing else.
	Proven bool
	// MadeBy has, for each inner vertex, the type of the last reactor that makes it;
	// that is empty for a feed and for a mixture.
	MadeBy []ReactorType
	// Edges has, in the plane, the type of reactor that the boundary follows from each inner vertex
	// to the next; that is empty along a mixing line.
	Edges []ReactorType
	// Origin returns a network that makes the inner vertex with the given index. It may be nil.
	Origin func(vertex int) *Network
}

// A Polytope is a convex set in the axes of a [Region].
type Polytope struct {
	// Volume is 0 for a flat set.
	Volume float64
	// Vertices run anticlockwise in the plane.
	Vertices [][]float64
	// Faces triangulate the boundary of a solid in three dimensions, anticlockwise seen from outside.
	Faces [][3]int
	// Halfspaces intersect in the set, be it flat or not.
	Halfspaces []Halfspace
}

// A Halfspace holds the points x with Normal · x ≤ Offset. It is scaled so that
// Normal · x − Offset is a distance in shares of the region's extent.
type Halfspace struct {
	Normal []float64
	Offset float64
}
