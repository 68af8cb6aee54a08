package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/rxn-lang/rxn/internal/tape"
	"github.com/rxn-lang/rxn/ir"
)

func init() {
	rows["rates"] = row{"rates over a batch of points, against the same rates in plain Go", measureRates}
}

// A rateCase gives the rates of three species from the columns A, B and T, as expressions and as a loop.
type rateCase struct {
	name   string
	exprs  func(g *ir.Graph, a, b, temperature ir.Expr) []ir.Expr
	byHand func(in, out [][]float64)
}

var rateCases = []rateCase{{"polynomial", vanDeVusseExprs, vanDeVusseByHand}, {"Arrhenius", denbighExprs, denbighByHand}}

func vanDeVusseExprs(g *ir.Graph, a, b, _ ir.Expr) []ir.Expr {
	first, second := g.Sub(g.Scale(1.5, a), g.Scale(5, b)), g.Scale(10, b)
	return []ir.Expr{g.Sub(g.Scale(-100, g.Mul(a, a)), first), g.Sub(first, second), second}
}

func vanDeVusseByHand(in, out [][]float64) {
	n := len(in[0])
	bs, rateA, rateB, rateC := in[1][:n], out[0][:n], out[1][:n], out[2][:n]
	for i, a := range in[0] {
		first, second := 1.5*a-5*bs[i], 10*bs[i]
		rateA[i], rateB[i], rateC[i] = -100*(a*a)-first, first-second, second
	}
}

func denbighExprs(g *ir.Graph, a, b, temperature ir.Expr) []ir.Expr {
	coldness := g.Div(g.Const(1), temperature)
	rate := func(factor, activation float64, amount ir.Expr) ir.Expr {
		return g.Mul(g.Scale(factor, g.Apply(ir.OpExp, g.Scale(-activation, coldness), 0)), amount)
	}
	first, second, third, fourth := rate(1e3, 3000, a), rate(1e7, 6000, a), rate(10, 2000, b), rate(1e-1, 500, b)
	return []ir.Expr{g.Neg(g.Add(first, second)), g.Sub(first, g.Add(third, fourth)), third}
}

func denbighByHand(in, out [][]float64) {
	n := len(in[0])
	bs, temperatures, rateA, rateB, rateC := in[1][:n], in[2][:n], out[0][:n], out[1][:n], out[2][:n]
	for i, a := range in[0] {
		coldness := 1 / temperatures[i]
		first, second := 1e3*math.Exp(-3000*coldness)*a, 1e7*math.Exp(-6000*coldness)*a
		third, fourth := 10*math.Exp(-2000*coldness)*bs[i], 1e-1*math.Exp(-500*coldness)*bs[i]
		rateA[i], rateB[i], rateC[i] = -(first + second), first-(third+fourth), third
	}
}

func measureRates(*bench) error {
	const points, repeats = 1000, 50
	random := rand.New(rand.NewPCG(1, 1))
	columns := func() [][]float64 {
		return [][]float64{make([]float64, points), make([]float64, points), make([]float64, points)}
	}
	in, ours, theirs := columns(), columns(), columns()
	for i := range points {
		in[0][i], in[1][i], in[2][i] = random.Float64(), random.Float64(), 300+100*random.Float64()
	}
	nanoseconds := func(eval func(in, out [][]float64), out [][]float64) float64 {
		return 1e9 / (points * repeats) * leastSeconds(200, func() {
			for range repeats {
				eval(in, out)
			}
		})
	}
	for _, c := range rateCases {
		g := ir.NewGraph()
		batch := tape.Compile(g, []int{0, 1, 2}, c.exprs(g, g.Var(0), g.Var(1), g.Var(2))).Batch()
		ourTime, theirTime := nanoseconds(batch.Eval, ours), nanoseconds(c.byHand, theirs)
		for k := range ours {
			for i := range points {
				if err := agree(c.name+" rate", ours[k][i], theirs[k][i], 1e-10); err != nil {
					return err
				}
			}
		}
		fmt.Printf("  %-10s tape %6.2f ns a point   plain Go %6.2f ns   %.1f times as fast\n", c.name, ourTime, theirTime, theirTime/ourTime)
	}
	return nil
}

// leastSeconds returns the time of the fastest of several runs, which other processes disturb least.
func leastSeconds(runs int, work func()) float64 {
	least := math.Inf(1)
	for range runs {
		started := time.Now()
		work()
		least = min(least, time.Since(started).Seconds())
	}
	return least
}
