package scanio

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/guard"
	"example.com/kgr/kgrlib/fault"
	"example.com/kgr/kgrlib/scanio/internal/ndfile"
)

// companion stands beside a file of ours whose shape cannot say its axes.
type companion struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Shape   []int  `json:"shape"`
	Axes    string `json:"axes"`
	// Images says that the file holds complex images, not k-space.
	Images bool `json:"images,omitempty"`
}

const companionFormat, companionVersion = "kgr-axes", 1

// readCompanion returns nil unless there is one of ours.
func readCompanion(path string) *companion {
	const longest = 4096
	var c companion
	info, err := os.Stat(path + guard.CompanionSuffix)
	if err != nil || !info.Mode().IsRegular() || info.Size() > longest {
		return nil
	}
	text, err := os.ReadFile(path + guard.CompanionSuffix)
	if err != nil || json.Unmarshal([]byte(strings.TrimPrefix(string(text), "\ufeff")), &c) != nil || c.Format != companionFormat {
		return nil
	}
	return &c
}

// companionOf also returns nil for one that an earlier file of that name has left.
func companionOf(path string, a *ndfile.Array) *companion {
	if c := readCompanion(path); c != nil && c.Version == companionVersion && slices.Equal(squeezed(c.Shape), squeezed(a.Shape)) {
		return c
	}
	return nil
}

// checkCompanion refuses to go by the shape alone where a companion stands that cannot be read.
func checkCompanion(path string) error {
	_, missing := os.Stat(path + guard.CompanionSuffix)
	if c := readCompanion(path); missing == nil && (c == nil || c.Version != companionVersion) {
		return fault.Errorf("%s, which names its axes, is damaged or from a later release; delete that, or name them with %s",
			filepath.Base(path)+guard.CompanionSuffix, optionAxes)
	}
	return nil
}

// describe gives the file a companion if its shape alone would be read with other axes, or not at all.
func (w *Writer) describe(shape []int, labels ...string) {
	own := layout{&ndfile.Array{Shape: shape, Complex: true}, slices.Clone(labels[:len(shape)])}
	for i, n := range shape {
		if n == 1 && own.labels[i] != axisY && own.labels[i] != axisX {
			own.labels[i] = axisNone
		}
	}
	inferred, _ := inferAxes(own.Array, "")
	if images := w.content == complexImage; images || !slices.Equal(inferred, own.labels) {
		w.companion = &companion{companionFormat, companionVersion, shape, strings.Join(own.labels, ","), images}
	}
}

// commitCompanion comes before the data, so that new data never lacks it.
func (w *Writer) commitCompanion() error {
	path := w.path + guard.CompanionSuffix
	_, missing := os.Stat(path)
	switch ours := readCompanion(w.path) != nil; {
	case w.companion == nil && ours:
		return os.Remove(path)
	case w.companion == nil:
		return nil
	case missing == nil && !ours:
		return fmt.Errorf("%s: is in the way of the file that gives the result's axes; move it, or choose another name", path)
	}
	text, err := json.Marshal(w.companion)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, append(text, '\n'))
}
