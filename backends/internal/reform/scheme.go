package reform

import "github.com/rxn-lang/rxn/ir"

// A Scheme is the collocation points of one element, on [0, 1].
type Scheme struct {
	// nodes are 0 and then the points.
	nodes []float64
	// slopes[j][k] is the weight of node k in the slope at point j, and ends[k] its weight in the value at 1.
	slopes [][]float64
	ends   []float64
	radau  bool
}

// NewScheme returns the scheme with the given number of points, at least 1.
func NewScheme(roots ir.Roots, points int) Scheme {
	s := Scheme{radau: roots == ir.Radau}
	if s.radau {
		// The last root is 1 itself.
		inner := rootsOf(points-1, func(t float64) float64 { return legendre(points, t) - legendre(points-1, t) })
		s.nodes = append(append([]float64{0}, inner...), 1)
	} else {
		s.nodes = append([]float64{0}, rootsOf(points, func(t float64) float64 { return legendre(points, t) })...)
	}
	for k := range s.nodes {
		s.ends = append(s.ends, s.basis(k, k, 1))
	}
	for _, point := range s.nodes[1:] {
		weights := make([]float64, len(s.nodes))
		for k := range s.nodes {
			for m, node := range s.nodes {
				if m != k {
					weights[k] += s.basis(k, m, point) / (s.nodes[k] - node)
				}
			}
		}
		s.slopes = append(s.slopes, weights)
	}
	return s
}

// stride is the number of nodes that each element adds: its points, and its end unless that is one of them.
func (s Scheme) stride() int {
	if s.radau {
		return len(s.nodes) - 1
	}
	return len(s.nodes)
}

// basis evaluates the Lagrange polynomial of node k, without the factor of node skip.
func (s Scheme) basis(k, skip int, t float64) float64 {
	value := 1.0
	for m, node := range s.nodes {
		if m != k && m != skip {
			value *= (t - node) / (s.nodes[k] - node)
		}
	}
	return value
}

// legendre evaluates the Legendre polynomial of the given degree, shifted to [0, 1].
func legendre(degree int, t float64) float64 {
	previous, current := 0.0, 1.0
	for n := range degree {
		previous, current = current, (float64(2*n+1)*(2*t-1)*current-float64(n)*previous)/float64(n+1)
	}
	return current
}

// rootsOf returns the first count roots of f in (0, 1).
func rootsOf(count int, f func(float64) float64) []float64 {
	const cells = 1001 // odd, so that no cell ends on the root at ½
	var roots []float64
	for cell := 0; len(roots) < count && cell < cells; cell++ {
		low, high := float64(cell)/cells, float64(cell+1)/cells
		if f(low)*f(high) > 0 {
			continue
		}
		for middle := (low + high) / 2; low < middle && middle < high; middle = (low + high) / 2 {
			if f(low)*f(middle) > 0 {
				low = middle
			} else {
				high = middle
			}
		}
		roots = append(roots, high)
	}
	return roots
}
