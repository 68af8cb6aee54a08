package barrier

// watchdog breaks a run of shortened steps. It takes a few whole steps on trust,
// and goes back if they end no better than they began.
type watchdog struct {
	shortened int // steps in a row
	leapsLeft int
	armed     bool

	from   origin
	length float64
	saved  snapshot
}

func (w *watchdog) count(isFull bool) {
	if w.shortened++; isFull {
		w.shortened = 0
	}
}

func (w *watchdog) due() bool     { return w.shortened >= 10 }
func (w *watchdog) running() bool { return w.armed }
func (w *watchdog) disarm()       { w.armed, w.shortened = false, 0 }

func (w *watchdog) save(s *search, from origin) {
	w.armed, w.leapsLeft, w.from, w.length = true, 3, from, s.step.longest
	w.saved.take(s)
}

// leap takes the whole step if that is acceptable from the saved point, or if trust has not run out.
func (s *search) leap() bool {
	w := &s.watchdog
	if !s.tryPoint(&s.step, s.step.longest) {
		return false
	}
	if s.takeIfAcceptable(w.from, w.length, &s.step, s.step.longest) {
		w.disarm()
		return true
	}
	w.leapsLeft--
	return w.leapsLeft >= 0 && s.trial.violation <= s.filter.ceiling && s.move(&s.step, s.step.longest)
}
