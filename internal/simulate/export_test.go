package simulate

// Steps returns how many steps the tubes have taken so far.
func (s *Simulator) Steps() (accurate, rough int) { return s.tubes.Steps, s.rough.Steps }
