package scanio

import "example.com/kgr/internal/guard"

// Guard refuses an output that would change an input or another output, by any name, link or companion file.
// It is for outputs that the user has named, which may replace anything else. Empty paths are ignored.
func Guard(inputs, outputs []string) error {
	var named []guard.Output
	for _, out := range outputs {
		if out != "" {
			named = append(named, guard.Output{File: guard.File{Name: out, Parts: Writes(out)}, Named: true})
		}
	}
	return guard.Rule{Inputs: guard.NewFiles(inputs, Reads)}.Check(named...)
}
