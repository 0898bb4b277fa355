package study

import (
	"cmp"
	"strings"

	"example.com/kgr/kgrlib"
	"example.com/kgr/kgrlib/field"
	"example.com/kgr/kgrlib/methods"
)

// Variant is KGR with other primitives: one for every band, or one for each.
func Variant(name string, primitives ...field.Primitive) methods.Method {
	o := kgrlib.Options{Fit: field.Options{Primitives: primitives}}
	return methods.Method{Name: name, Summary: "KGR with other primitives", Run: kgrlib.Reconstruct, Options: o}
}

// groups are names for several methods at once.
var groups = map[string]string{
	"paper":      "zero-fill,cs-tv,sake,p-loraks,image-gr,zs-ssl-small,kgr",
	"ablation":   "kgr,kgr-one-band,kgr-no-final,kgr-no-gabor,kgr-no-field",
	"primitives": "kgr,kgr-gaussian,kgr-isotropic,kgr-rotated,kgr-chirped,kgr-heavy-tailed,kgr-per-coil",
}

// Named returns built-in methods, each once. The names "paper", "ablation" and
// "primitives" stand for several.
func Named(names ...string) (all []methods.Method, err error) {
	seen := map[string]bool{}
	for _, name := range names {
		for name := range strings.SplitSeq(cmp.Or(groups[name], name), ",") {
			m, err := methods.Lookup(strings.TrimSpace(name))
			if err != nil {
				return nil, err
			}
			if !seen[m.Name] {
				seen[m.Name] = true
				all = append(all, m)
			}
		}
	}
	return all, nil
}
