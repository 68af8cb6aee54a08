package tape

import (
	"math"
	"math/big"

	"github.com/rxn-lang/rxn/ir"
)

// exact holds every sum and product of two floats without rounding.
func exact(x float64) *big.Float { return new(big.Float).SetPrec(2200).SetFloat64(x) }

// precise has the 77 digits with which series are summed.
func precise(x float64) *big.Float { return new(big.Float).SetPrec(256).SetFloat64(x) }

// bigExpm1 returns e^|x| − 1. It reads a size above 2000 as 2000, which no float can tell from the truth.
func bigExpm1(x *big.Float) *big.Float {
	const halvings = 20
	small := precise(0).Abs(x)
	if small.Cmp(precise(2000)) > 0 {
		small = precise(2000)
	}
	small.SetMantExp(small, -halvings)
	term, sum := precise(1), precise(0)
	for k := 1.0; k < 24; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), precise(k)))
	}
	for range halvings {
		sum.Mul(sum, term.Add(sum, precise(2)))
	}
	return sum
}

func bigExp(x *big.Float) *big.Float {
	result := exact(0).Add(exact(1), bigExpm1(x))
	if x.Sign() < 0 {
		result.Quo(exact(1), result)
	}
	return result
}

// bigLn corrects an estimate by the series of ln(1 + rest).
func bigLn(x float64) *big.Float {
	fraction, exponent := math.Frexp(x)
	sum := precise((math.Log2(fraction) + float64(exponent)) * math.Ln2)
	negatedRest := precise(0).Sub(exact(1), exact(0).Quo(exact(x), bigExp(sum)))
	power := precise(1)
	for k := 1.0; k < 8; k++ {
		sum.Sub(sum, precise(0).Quo(power.Mul(power, negatedRest), precise(k)))
	}
	return sum
}

func bigPow(base, exponent float64) *big.Float {
	whole := exponent == math.Trunc(exponent)
	switch {
	case base == 0 && exponent < 0, base < 0 && !whole:
		return nil
	case base == 0 && exponent > 0:
		return exact(0)
	case exponent == 0.5:
		return exact(0).Sqrt(exact(base))
	case whole && math.Abs(exponent) < 1<<19:
		result, square := exact(1), exact(base)
		for n := int(math.Abs(exponent)); n > 0; n /= 2 {
			if n%2 == 1 {
				result.Mul(result, square)
			}
			square.Mul(square, square)
		}
		if exponent < 0 {
			result.Quo(exact(1), result)
		}
		return result
	}
	result := bigExp(precise(0).Mul(bigLn(math.Abs(base)), exact(exponent)))
	if base < 0 && math.Mod(exponent, 2) != 0 {
		result.Neg(result)
	}
	return result
}

// trueValue returns the operation's result by math/big, or nil where it has none.
func trueValue(op ir.Op, a, b float64) *big.Float {
	x, y := exact(a), exact(b)
	switch {
	case op == ir.OpAdd:
		return x.Add(x, y)
	case op == ir.OpSub:
		return x.Sub(x, y)
	case op == ir.OpMul:
		return x.Mul(x, y)
	case op == ir.OpDiv && b != 0:
		return x.Quo(x, y)
	case op == ir.OpPow:
		return bigPow(a, b)
	case op == ir.OpMin, op == ir.OpMax:
		if x.Cmp(y) < 0 == (op == ir.OpMin) {
			return x
		}
		return y
	case op == ir.OpNeg:
		return x.Neg(x)
	case op == ir.OpExp:
		return bigExp(x)
	case op == ir.OpLn && a > 0:
		return bigLn(a)
	case op == ir.OpSqrt && a >= 0:
		return x.Sqrt(x)
	case op == ir.OpAbs:
		return x.Abs(x)
	case op == ir.OpTanh:
		grown := bigExpm1(y.Add(x, x))
		return x.Quo(y.Mul(grown, exact(float64(x.Sign()))), exact(0).Add(grown, exact(2)))
	case op == ir.OpStep:
		return exact(float64(x.Sign()+1) / 2)
	}
	return nil
}
