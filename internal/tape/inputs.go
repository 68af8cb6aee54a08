package tape

// First returns the variables 0 to n − 1, as the inputs of a tape.
func First(n int) []int {
	variables := make([]int, n)
	for i := range variables {
		variables[i] = i
	}
	return variables
}
