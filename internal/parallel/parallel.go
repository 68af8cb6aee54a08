// Package parallel shares a loop out among goroutines.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Each calls step once for each index below count, on at most the given number of workers, numbered from 0.
// The caller is one of them. A panic in any step is raised again in the caller.
func Each(workers, count int, step func(worker, index int)) {
	l := loop{count: int64(count), step: step}
	var group sync.WaitGroup
	for worker := 1; worker < min(workers, count); worker++ {
		group.Go(func() { l.work(worker) })
	}
	l.work(0)
	group.Wait()
	l.raiseAgain()
}

type loop struct {
	count      int64
	step       func(worker, index int)
	next, done atomic.Int64
	raise      atomic.Pointer[func()]
}

func (l *loop) work(worker int) {
	for index := l.next.Add(1) - 1; index < l.count && l.raise.Load() == nil; index = l.next.Add(1) - 1 {
		l.take(worker, int(index))
	}
}

func (l *loop) take(worker, index int) {
	defer func() {
		if cause := recover(); cause != nil {
			again := func() { panic(cause) }
			l.raise.Store(&again)
		}
		l.done.Add(1)
	}()
	l.step(worker, index)
}

func (l *loop) raiseAgain() {
	if again := l.raise.Load(); again != nil {
		(*again)()
	}
}

// A Team runs many short loops in a row. Its workers stay awake in between, as waking one takes longer than a loop.
type Team struct {
	current   atomic.Pointer[loop]
	dismissed atomic.Bool
	group     sync.WaitGroup
}

// NewTeam starts all the workers but the first, which is the caller. It must be dismissed.
func NewTeam(workers int) *Team {
	t := &Team{}
	for worker := 1; worker < workers; worker++ {
		t.group.Go(func() {
			for last := (*loop)(nil); !t.dismissed.Load(); {
				await(func() bool { return t.current.Load() != last || t.dismissed.Load() })
				if last = t.current.Load(); last != nil {
					last.work(worker)
				}
			}
		})
	}
	return t
}

// Each is like the function of that name.
func (t *Team) Each(count int, step func(worker, index int)) {
	l := &loop{count: int64(count), step: step}
	t.current.Store(l)
	l.work(0)
	await(func() bool { return l.done.Load() == l.count || l.raise.Load() != nil })
	l.raiseAgain()
}

// Dismiss returns once the workers have stopped.
func (t *Team) Dismiss() {
	t.dismissed.Store(true)
	t.group.Wait()
}

func await(ready func() bool) {
	const eagerTries = 500_000
	for tries := 0; !ready(); tries++ {
		if tries > eagerTries {
			time.Sleep(100 * time.Microsecond)
		} else if tries%64 == 63 {
			runtime.Gosched()
		}
	}
}
