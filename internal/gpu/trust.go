package gpu

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"example.com/kgr/internal/atomicfile"
	"example.com/kgr/internal/home"
	"example.com/kgr/internal/version"
)

// ErrNoPlugin and ErrUntried are the reasons for not using a GPU that are no fault of it.
var (
	ErrNoPlugin = errors.New("XLA's cuda plugin is not installed")
	ErrUntried  = errors.New("it has not been checked yet")
)

// Agreement is how far an engine's loss and gradient may lie from the fused engine's.
const Agreement = 1e-4

// Verdict is what a check found.
type Verdict struct {
	// Fault says why the card is not to be used, unless it is empty.
	Fault string `json:"fault"`
	// Speedup is the time of a step on the fused engine over that on the card.
	Speedup float64 `json:"speedup"`
}

// Setup is what a verdict holds for.
type Setup struct {
	Card   string `json:"card"`
	Plugin string `json:"plugin"`
	// Release is KGR's, since the graph changes with it.
	Release string `json:"release"`
}

const recordFormat, recordVersion = "kgr-gpu", 1

type record struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Setup
	Verdict
}

// Present describes the card, driver and plugin at hand.
func Present() (Setup, error) {
	plugin, err := filepath.EvalSymlinks(home.Plugin("cuda"))
	info, missing := os.Stat(plugin)
	if err != nil || missing != nil || info.IsDir() {
		return Setup{}, ErrNoPlugin
	}
	card, err := Find()
	return Setup{card.String(), fmt.Sprintf("%s, %d bytes, time %d", plugin, info.Size(), info.ModTime().Unix()), version.Release}, err
}

// path gives each setup its own file, so that a cluster's nodes can share the folder.
func (s Setup) path() string {
	sum := sha256.Sum256(fmt.Append(nil, s))
	return home.Path("cuda", "checks", fmt.Sprintf("%x.json", sum[:8]))
}

// Remember stores a verdict.
func (s Setup) Remember(v Verdict) error {
	text, err := json.MarshalIndent(record{recordFormat, recordVersion, s, v}, "", " ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(s.path()), 0o777); err != nil {
		return err
	}
	return atomicfile.WriteBytes(s.path(), append(text, '\n'))
}

// Forget drops the verdict.
func (s Setup) Forget() { os.Remove(s.path()) }

// Recall returns the stored verdict, or ErrUntried.
func (s Setup) Recall() (Verdict, error) {
	var r record
	text, err := os.ReadFile(s.path())
	if err != nil || json.Unmarshal(text, &r) != nil || r.Format != recordFormat || r.Version != recordVersion || r.Setup != s {
		return Verdict{}, ErrUntried
	}
	return r.Verdict, nil
}

// Distrust says why auto leaves the GPU alone, or returns nil. Work that the
// fused engine can do goes to the GPU only if that is faster.
func Distrust(fusable bool) error {
	setup, err := Present()
	if err != nil {
		return err
	}
	v, err := setup.Recall()
	switch {
	case err != nil:
		return err
	case v.Fault != "":
		return errors.New(v.Fault)
	case fusable && !(v.Speedup > 1):
		return fmt.Errorf("its step took %.1f times as long as the fused engine's", 1/v.Speedup)
	}
	return nil
}

// Key says what the engine of that name stands for on this machine, for work
// that once ran on the engine ran. A result is resumed only under the same key.
// It is empty if the name leaves no choice, or if the work needs no engine.
func Key(name, ran string) string {
	if ran == "" || name != "" && name != "auto" && name != "xla" {
		return ""
	}
	fused := strings.HasPrefix(ran, "fused")
	setup, absent := Present()
	switch err := Distrust(fused); {
	case err == nil, name == "xla" && absent == nil:
		return "xla:cuda on " + setup.Card
	case errors.Is(err, ErrUntried):
		return "an unchecked " + setup.Card
	case fused:
		return "fused"
	case home.Plugin("cpu") != "":
		return "xla:cpu"
	}
	return "go"
}
