package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// order is that of the derivative whose size the smoother penalises. With 3, a steady bend costs nothing.
const order = 3

// isNoisy reports whether the points bend one way and the other more often than a reaction makes them.
func isNoisy(times, values []float64) bool {
	const mostInflections = 2
	rounding := 1e-9 * (slices.Max(values) - slices.Min(values))
	inflections, previous := 0, 0.0
	for i := 1; i+1 < len(times); i++ {
		share := (times[i] - times[i-1]) / (times[i+1] - times[i-1])
		bend := values[i] - values[i-1] - share*(values[i+1]-values[i-1])
		if math.Abs(bend) <= rounding {
			continue
		}
		if bend*previous < 0 {
			inflections++
		}
		previous = bend
	}
	return inflections > mostInflections
}

// smooth returns the values that minimise Σ weight · residual² + stiffness · ∫ (third derivative)², and their noise.
// The stiffness, and how far the noise grows with the value, are those of the greatest restricted likelihood.
func smooth(times, values []float64) (smoothed []float64, noise float64) {
	size := floats.Norm(values, math.Inf(1))
	scaled := floats.ScaleTo(make([]float64, len(values)), 1/size, values)
	penalty := differences(times)
	best := likeliest(scaled, penalty)
	// A reaction's curve bends most where it is steep, and one stiffness for all would flatten it there.
	slopes := make([]float64, len(penalty))
	for i := range slopes {
		slopes[i] = math.Abs(best.values[i+order]-best.values[i]) / (times[i+order] - times[i])
	}
	if steepest := slices.Max(slopes); steepest > 0 {
		for i, slope := range slopes {
			floats.Scale(1/(0.1+math.Sqrt(slope/steepest)), penalty[i][:])
		}
		best = likeliest(scaled, penalty)
	}
	return floats.ScaleTo(scaled, size, best.values), size * best.noise
}

// likeliest tries each stiffness with each way for the noise to grow with the value.
func likeliest(values []float64, penalty [][order + 1]float64) fit {
	best := fit{values: values, deviance: math.Inf(1)}
	// The noise of a value near 0 is this share of the largest one's.
	for _, share := range []float64{1, 0.1, 0.01} {
		weights := make([]float64, len(values))
		for i, value := range values {
			weights[i] = 1 / (share*share + (1-share*share)*value*value)
		}
		for decades := -8.0; decades <= 12; decades += 0.5 {
			if trial, ok := penalised(values, weights, penalty, math.Pow(10, decades)); ok && trial.deviance < best.deviance {
				best = trial
			}
		}
	}
	return best
}

// differences returns, for each run of order+1 points, the factors of its divided difference,
// weighted so that their squares sum to the integral. Time counts in mean steps.
func differences(times []float64) [][order + 1]float64 {
	step := (times[len(times)-1] - times[0]) / float64(len(times)-1)
	rows := make([][order + 1]float64, len(times)-order)
	for i := range rows {
		run := times[i : i+order+1]
		for j := range run {
			rows[i][j] = math.Sqrt((run[order] - run[0]) / step)
			for k := range run {
				if k != j {
					rows[i][j] *= step / (run[j] - run[k])
				}
			}
		}
	}
	return rows
}

type fit struct {
	values []float64
	// deviance is −2 ln of the restricted likelihood, but for a constant.
	noise, deviance float64
}

func penalised(values, weights []float64, penalty [][order + 1]float64, stiffness float64) (fit, bool) {
	n := len(values)
	normal := mat.NewSymBandDense(n, order, nil)
	for i, weight := range weights {
		normal.SetSymBand(i, i, weight)
	}
	for i, row := range penalty {
		for j := range row {
			for k := j; k <= order; k++ {
				normal.SetSymBand(i+j, i+k, normal.At(i+j, i+k)+stiffness*row[j]*row[k])
			}
		}
	}
	var factors mat.BandCholesky
	fitted := floats.MulTo(make([]float64, n), weights, values)
	if vector := mat.NewVecDense(n, fitted); !factors.Factorize(normal) || factors.SolveVecTo(vector, vector) != nil {
		return fit{}, false
	}
	cost, free := 0.0, float64(len(penalty))
	deviance := factors.LogDet() - free*math.Log(stiffness)
	for i, weight := range weights {
		cost += weight * (fitted[i] - values[i]) * (fitted[i] - values[i])
		deviance -= math.Log(weight)
	}
	for i, row := range penalty {
		difference := floats.Dot(row[:], fitted[i:i+order+1])
		cost += stiffness * difference * difference
	}
	return fit{fitted, math.Sqrt(cost / free), deviance + free*math.Log(cost)}, true
}
