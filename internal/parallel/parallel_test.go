package parallel

import (
	"slices"
	"testing"
)

func TestEveryIndexIsTakenOnce(t *testing.T) {
	const workers = 3
	team := NewTeam(workers)
	defer team.Dismiss()
	for count := range 40 {
		taken := make([]int, count)
		var byWorker [workers]int
		step := func(worker, index int) {
			taken[index]++
			byWorker[worker]++
		}
		Each(workers, count, step)
		team.Each(count, step)
		if !slices.Equal(taken, slices.Repeat([]int{2}, count)) || byWorker[0]+byWorker[1]+byWorker[2] != 2*count {
			t.Fatalf("taken %v, by worker %v", taken, byWorker)
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	team := NewTeam(2)
	defer team.Dismiss()
	for _, each := range []func(int, func(int, int)){team.Each, func(count int, step func(int, int)) { Each(2, count, step) }} {
		func() {
			defer func() {
				if cause := recover(); cause != "seventh" {
					t.Errorf("recovered %v", cause)
				}
			}()
			each(100, func(_, index int) {
				if index == 7 {
					panic("seventh")
				}
			})
		}()
	}
}
