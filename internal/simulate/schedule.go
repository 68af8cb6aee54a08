package simulate

import (
	"errors"
	"fmt"
	"math"

	"github.com/rxn-lang/rxn/ir"
)

// scheduleSlack is the share of a step, or of the product's volume, that rounding may account for.
const scheduleSlack = 1e-8

// validateSchedule checks that a well-formed network can be run in a study's steps, if it has any: each batch ends before it is
// used, waits in a tank until then, and is as large as what is drawn from it.
func validateSchedule(batching *ir.Batching, network ir.Network) error {
	if batching == nil {
		return nil
	}
	slack, finish := scheduleSlack*batching.Duration, 0.0
	onStep := func(time float64) bool {
		return time >= 0 && math.Abs(math.Remainder(time, batching.Duration)) <= slack
	}
	for i, r := range network.Reactors {
		if r.Type != ir.Batch || !onStep(r.Start) || !onStep(r.Tau) {
			return fmt.Errorf("%s is no batch of whole steps", nameOf(network, i))
		}
		finish = max(finish, r.Start+r.Tau)
	}
	if batching.Steps > 0 && finish > float64(batching.Steps)*batching.Duration+slack {
		return errors.New("the schedule has too many steps")
	}
	tanks := make([]ir.Tank, len(network.Reactors))
	for _, tank := range network.Tanks {
		if tank.Holds < 0 || tank.Holds >= len(tanks) {
			return fmt.Errorf("%s holds nothing", tank.Name)
		}
		tanks[tank.Holds] = tank
	}
	drawn, held := make([]float64, len(tanks)), make([]float64, len(tanks))
	draw := func(mixture ir.Mixture, time, volume float64) error {
		for _, share := range mixture {
			if share.Source.Feed {
				continue
			}
			i := share.Source.Index
			drawn[i] += volume * share.Fraction
			switch ready := network.Reactors[i].Start + network.Reactors[i].Tau; {
			case time < ready-slack:
				return fmt.Errorf("%s is used before it has ended", nameOf(network, i))
			case time <= ready+slack:
			case tanks[i].Start > ready+slack || tanks[i].End < time-slack:
				return fmt.Errorf("no tank holds the outlet of %s until it is used", nameOf(network, i))
			default:
				held[i] += volume * share.Fraction
			}
		}
		return nil
	}
	err := draw(network.Outlet, finish, 1)
	for _, r := range network.Reactors {
		err = errors.Join(err, draw(r.Inlet, r.Start, r.Volume))
	}
	for i, r := range network.Reactors {
		if err == nil && !(math.Abs(drawn[i]-r.Volume) <= scheduleSlack && held[i] <= tanks[i].Volume+scheduleSlack) {
			err = fmt.Errorf("the volumes of %s do not balance", nameOf(network, i))
		}
	}
	return err
}
