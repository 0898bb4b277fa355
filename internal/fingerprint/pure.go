package fingerprint

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

const module = "example.com/kgr"

// purePackages compute from their arguments alone: they read no file, clock, flag or global seed.
// Anything that is not listed is in doubt.
var purePackages = regexp.MustCompile(`^(cmp|context|errors|image|maps|math|math/bits|math/cmplx|slices|sort|strconv|strings` +
	`|gonum\.org/v1/gonum/(blas.*|cmplxs|dsp/.*|floats|mat|stat)|github\.com/gomlx/gomlx/pkg/core/(dtypes|graph|shapes)` +
	`|example\.com/kgr/(data|kgrlib|kgrlib/(baseline|coils|field|hankel|joint|kspace|linop|methods|metrics|prior|progress|sampling|solve)))$`)

// impureNames are the exceptions within those packages, and pureNames those within others.
var (
	impureNames = []string{module + "/kgrlib/field.Load", "context.WithDeadline", "context.WithTimeout"}
	pureNames   = map[string][]string{
		"fmt":                 {"Errorf", "Sprint", "Sprintf", "Sprintln"},
		"math/rand/v2":        {"New", "NewPCG", "Rand"},
		module + "/kgrlib/nb": {"Brain", "Check", "Context", "Example", "Fit", "Head", "Must", "Project", "Run", "RunSamples", "Score", "Solve"},
	}
)

func pure(importPath, name string) bool {
	return purePackages.MatchString(importPath) && !slices.Contains(impureNames, importPath+"."+name) || slices.Contains(pureNames[importPath], name)
}

// plainType says whether the methods of a package's types depend on their values alone.
func plainType(importPath string) bool {
	return purePackages.MatchString(importPath) || strings.HasPrefix(importPath, module+"/kgrlib/internal/") ||
		importPath == module+"/kgrlib/study" || importPath == module+"/internal/vec" || importPath == module+"/internal/fft"
}

func packageName(importPath string) string { return path.Base(strings.TrimSuffix(importPath, "/v2")) }

// readAsCompiled refuses a source file that has changed since the running program was built.
func readAsCompiled(name string) ([]byte, error) {
	source, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	if built, err := os.Stat(self); err != nil || source.ModTime().After(built.ModTime()) {
		return nil, fmt.Errorf("%s is newer than the program", name)
	}
	return os.ReadFile(name)
}
