package region

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rxn-lang/rxn/backends/internal/certificate"
	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/region/internal/outer"
)

// quotientShare is the part of the allowed gap at which a quotient is tried. The rest is room for a better network.
const quotientShare = 0.9

// boundQuotient lowers the bound to the least of a few values above the best merit that it can prove.
func (s *synthesis) boundQuotient() {
	if s.quotient == nil || s.best == nil {
		return
	}
	rows := s.rows()
	defer s.countBoxes(s.outer.Cutter().Boxes)
	if !s.orientQuotient(rows) {
		return
	}
	var values []float64
	for share := quotientShare * s.allowed(); share < 1e3; share = max(2*share, 1e-9) {
		if value := s.valueAbove(share); value < s.bound {
			values = append(values, value)
		}
	}
	for _, value := range slices.Backward(values) {
		if !s.quotient.IsAtMost(value, s.outer.Cutter(), rows, s.quotientBoxes()) {
			return
		}
		s.bound, s.proof = value, certificate.Claim{Kind: certificate.Quotient, Premises: rows.Used()}
	}
}

func (s *synthesis) quotientBoxes() int { return 100 * min(s.system.Dimension(), 6) }

func (s *synthesis) orientQuotient(rows *prove.Rows) bool {
	return s.quotient.Orient(s.outer.Cutter(), rows, s.quotientBoxes())
}

// countBoxes adds to the polytope's work the boxes since the cutter had examined so many. The chains count their own.
func (s *synthesis) countBoxes(before int) {
	if s.chains == nil {
		s.outer.Work += outer.BoxWork(s.system.Dimension()) * (s.outer.Cutter().Boxes - before)
	}
}

// valueAbove returns a merit that is a share above the best. It has few digits, so that its products are exact.
func (s *synthesis) valueAbove(share float64) float64 {
	fraction, exponent := math.Frexp(s.merit + share*s.target.Unit(s.merit))
	return math.Ldexp(math.Ceil(fraction*0x1p32), exponent-32)
}

// aimAtQuotient aims at the cut that would prove the best merit to within the tolerance.
func (s *synthesis) aimAtQuotient() outer.Aim {
	direction := s.quotientDirection()
	return s.outer.AimAlong(direction, s.inner.Support(direction))
}

func (s *synthesis) quotientDirection() []float64 {
	direction := s.quotient.Direction(s.valueAbove(s.allowed() / 2))
	floats.Scale(1/floats.Norm(direction, 2), direction)
	return direction
}
