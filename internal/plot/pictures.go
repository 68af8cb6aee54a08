package plot

// Pictures gives each SVG document a safe file name, after the name with the same index.
func Pictures(names, documents []string) []File {
	out := &folder{taken: map[string]bool{}}
	for i, name := range names {
		out.add(documents[i], ".svg", name)
	}
	return out.files
}
