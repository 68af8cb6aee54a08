// Package parallel shares a loop out among goroutines.
package parallel

import (
	"sync"
	"sync/atomic"
)

// Each calls step once for each index below count, on at most the given number of workers, numbered from 0.
// The caller is one of them. A panic in any step is raised again in the caller.
func Each(workers, count int, step func(worker, index int)) {
	if workers = min(workers, count); workers <= 1 {
		for index := range count {
			step(0, index)
		}
		return
	}
	var next atomic.Int64
	var group sync.WaitGroup
	var raise atomic.Pointer[func()]
	work := func(worker int) {
		defer func() {
			if cause := recover(); cause != nil {
				again := func() { panic(cause) }
				raise.Store(&again)
			}
		}()
		for index := next.Add(1) - 1; index < int64(count); index = next.Add(1) - 1 {
			step(worker, int(index))
		}
	}
	for worker := 1; worker < workers; worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	if again := raise.Load(); again != nil {
		(*again)()
	}
}
