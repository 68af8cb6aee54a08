package certificate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/rxn-lang/rxn/backends/internal/prove"
	"github.com/rxn-lang/rxn/backends/internal/state"
	"github.com/rxn-lang/rxn/internal/parallel"
	"github.com/rxn-lang/rxn/ir"
)

// maxBoxes is where the checker gives up on one search. It is many times what the search that made a step may take.
const maxBoxes = 50_000

// A Verdict is what a certificate has proven.
type Verdict struct {
	// Cuts counts the steps that took a search.
	Cuts int
	// Bound is the limit on a network's objective, and Outer that on a region. With neither, the study is infeasible.
	Bound *float64
	Outer *ir.Polytope
}

// Check proves a certificate's steps and its claim for the study, or says which fails.
func Check(ctx context.Context, study *ir.Study, c *Certificate, threads int) (Verdict, error) {
	if !c.isFor(study) {
		return Verdict{}, errors.New(
			"it was made for another model: the chemistry, the feeds or the study's goal differ")
	}
	// The prover takes a change of scale to be exact.
	if len(c.Scale) != len(c.Coordinates) || slices.ContainsFunc(c.Scale, func(scale float64) bool {
		return !(scale > 1e-150 && scale < 1e150) || scale != state.NearestPowerOfTwo(scale)
	}) {
		return Verdict{}, errors.New("its scale needs a power of two for each coordinate")
	}
	system, err := state.New(study, c.Scale)
	if err != nil {
		return Verdict{}, err
	}
	k := checker{system: system, ledger: prove.NewLedger(system), kinetics: prove.NewKinetics(system)}
	for i, step := range c.Steps {
		if err := k.enter(step); err != nil {
			return Verdict{}, fmt.Errorf("step %d %w", i, err)
		}
	}
	if err := k.proveCuts(ctx, c.Steps, threads); err != nil {
		return Verdict{}, err
	}
	verdict, err := k.proveClaim(c.Claim)
	if err == nil && c.Digest != c.digest() {
		return Verdict{}, errors.New("it was changed after it was written, though its cuts still hold")
	}
	return verdict, err
}

type checker struct {
	system   *state.System
	kinetics *prove.Kinetics
	ledger   *prove.Ledger
	// places has the ledger's step for each of the certificate's so far.
	// cuts has those of the certificate that are cuts.
	places, cuts []int
}

// enter puts a step in the ledger. A limit and a balance are checked at once, and a cut only for its form.
func (k *checker) enter(step Step) error {
	variables, dimension := k.system.Study.Variables, k.system.Dimension()
	switch {
	case step.Limit != "":
		place := slices.IndexFunc(k.ledger.Limits, func(variable int) bool {
			return variables[variable].Name == step.Limit
		})
		if place < 0 {
			return fmt.Errorf("says that %q is never negative, which is no species of this study", step.Limit)
		}
		k.places = append(k.places, place)
	case step.Weights != nil:
		balance, holds := k.ledger.Balance(step.Weights)
		if !holds {
			return errors.New("is a sum of species that a reaction can raise")
		}
		k.places = append(k.places, k.ledger.Add(balance))
	case len(step.Normal) != dimension || step.Level == nil || step.Near != nil && len(step.Near) != dimension:
		return fmt.Errorf("needs a level, and a normal of %d numbers", dimension)
	default:
		premises, earlier := k.placesOf(step.Premises)
		if !earlier {
			return errors.New("rests on a step that does not come before it")
		}
		halfspace := ir.Halfspace{Normal: step.Normal, Offset: *step.Level}
		cut := prove.Step{Halfspace: halfspace, Premises: premises, Near: step.Near}
		k.cuts, k.places = append(k.cuts, len(k.places)), append(k.places, k.ledger.Add(cut))
	}
	return nil
}

// placesOf returns the ledger's steps for some of the certificate's, if all of those have been entered.
func (k *checker) placesOf(steps []int) (places []int, entered bool) {
	for _, step := range steps {
		if step < 0 || step >= len(k.places) {
			return nil, false
		}
		places = append(places, k.places[step])
	}
	return places, true
}

func (k *checker) newCutter() *prove.Cutter {
	cutter := k.kinetics.Cutter()
	cutter.Insist = true
	return cutter
}

// proveCuts proves each cut from its premises. As those come earlier, the cuts can be taken in any order.
func (k *checker) proveCuts(ctx context.Context, steps []Step, threads int) error {
	cutters, proven := make([]*prove.Cutter, threads), make([]bool, len(k.cuts))
	parallel.Each(threads, len(k.cuts), func(worker, i int) {
		if cutters[worker] == nil {
			cutters[worker] = k.newCutter()
		}
		step := &k.ledger.Steps[k.places[k.cuts[i]]]
		cut := prove.Cut{
			Direction: step.Normal, Rows: k.ledger.Rows(step.Premises...), Near: step.Near,
			Floor: step.Offset, MaxBoxes: maxBoxes, Decide: true,
		}
		proven[i] = ctx.Err() == nil && k.kinetics.FeedLevel(step.Normal) <= step.Offset &&
			cutters[worker].Outward(&cut).Bound <= step.Offset
	})
	if i := slices.Index(proven, false); i >= 0 && ctx.Err() == nil {
		return fmt.Errorf("step %d is not proven: a feed or a reactor may pass its level of %v",
			k.cuts[i], *steps[k.cuts[i]].Level)
	}
	return ctx.Err()
}

func (k *checker) proveClaim(claim Claim) (Verdict, error) {
	premises, entered := k.placesOf(claim.Premises)
	if !entered {
		return Verdict{}, errors.New("its claim rests on a step that it does not have")
	}
	verdict, holds, err := Verdict{Cuts: len(k.cuts)}, false, error(nil)
	if rows := k.ledger.Rows(premises...); k.system.Study.Kind == ir.RegionStudy {
		verdict.Outer, holds, err = k.proveRegion(claim, rows)
	} else {
		verdict.Bound, holds, err = k.proveNetwork(claim, rows)
	}
	if err == nil && !holds {
		err = errors.New("its cuts hold, but they do not prove what it claims")
	}
	return verdict, err
}

func (k *checker) proveNetwork(claim Claim, rows *prove.Rows) (bound *float64, holds bool, err error) {
	target, err := prove.NewTarget(k.system)
	if err != nil {
		return nil, false, err
	}
	switch {
	case claim.Kind == Infeasible:
		return nil, math.IsInf(target.Confirm(rows, math.Inf(-1), maxBoxes), -1), nil
	case claim.Bound == nil:
	case claim.Kind == Bound:
		proven := target.Sign * target.Confirm(rows, target.Sign**claim.Bound, maxBoxes)
		return &proven, !math.IsInf(proven, 0), nil
	case claim.Kind == Quotient:
		q, cutter := prove.QuotientOf(k.system, target.Merit), k.newCutter()
		holds = q != nil && q.Orient(cutter, rows, maxBoxes) &&
			q.IsAtMost(target.Sign**claim.Bound, cutter, rows, maxBoxes)
		return claim.Bound, holds, nil
	}
	return nil, false, nil
}

func (k *checker) proveRegion(claim Claim, rows *prove.Rows) (outer *ir.Polytope, holds bool, err error) {
	clips, possible, err := k.system.Clips()
	if err != nil {
		return nil, false, err
	}
	rows.Clip(clips)
	switch claim.Kind {
	case Infeasible:
		return nil, !possible || rows.AreEmpty(), nil
	case Region:
		outline, drawn := rows.Outline(claim.Sides)
		return &outline, drawn, nil
	}
	return nil, false, nil
}
