package cells

import (
	"regexp"
	"slices"
	"strings"
)

var (
	// carried matches the packages that come with the library's module.
	carried = regexp.MustCompile(
		`^(example\.com/kgr|github\.com/(gomlx/gomlx|janpfeifer/gonb)|gonum\.org/v1/(gonum|plot))(/|$)`)
	// acting matches the standard packages through which a cell could do something that must not happen twice.
	acting = regexp.MustCompile(`^(C|database|io/ioutil|log/syslog|net|os|plugin|syscall)(/|$)`)

	unusedImport = regexp.MustCompile(`"([^"]+)" imported and not used`)
)

// NeedsDownload says whether a package may be one that `go get` has to fetch.
func NeedsDownload(path string) bool {
	first, _, _ := strings.Cut(path, "/")
	return strings.Contains(first, ".") && !carried.MatchString(path)
}

// Repeatable says whether a program with these imports may be stopped, and started again.
// The library itself writes its files whole, so a second run only replaces them.
func Repeatable(imports []string) bool {
	return !slices.ContainsFunc(imports, func(path string) bool {
		return NeedsDownload(path) || acting.MatchString(path)
	})
}

// UnusedImports returns the paths that the compiler complains of. They are dot imports, which goimports keeps.
func UnusedImports(complaints string) (paths []string) {
	for _, found := range unusedImport.FindAllStringSubmatch(complaints, -1) {
		paths = append(paths, found[1])
	}
	return paths
}
